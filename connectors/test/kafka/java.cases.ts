import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { fromCollection } from "penstock";
import { json } from "penstock/formats";
import { kafkaSink } from "penstock/kafka";
import { expect, it } from "vitest";
import { expectSameLines } from "../../../cli/test/support/expectations.js";
import { batchesIn } from "../../src/kafka/records/batch.js";
import { COMPRESSIONS } from "../../src/kafka/records/compression.js";
import { jobStarter } from "../running-jobs.js";
import { readWithJava, type LocalTestKafka } from "./java-consumer.js";
import { reading } from "./reading.js";

const WRITER = fileURLToPath(new URL("InterleavedWriter.java", import.meta.url));

export function javaCases(kafka: LocalTestKafka): void {
  function compressionsIn(topic: string) {
    const segment = readFileSync(join(kafka.cluster.nodes[0]!.dataDirectory, `${topic}-0`, `${"0".repeat(20)}.log`));
    return new Set([...batchesIn(segment)].map((batch) => COMPRESSIONS[batch.flag("compression")]));
  }

  it("reads what Java writes as Java reads it, and writes what Java reads the same", { timeout: 600_000 }, async () => {
    const [theirs, ours] = [await kafka.outsider.createTopic(3), await kafka.outsider.createTopic(3)];
    await kafka.cluster.java.run(WRITER, [kafka.brokers[0]!, theirs]);
    expect(compressionsIn(theirs)).toEqual(new Set(COMPRESSIONS));
    const job = reading(kafka.brokers, { topics: [theirs] });
    expect(await job.all()).toHaveLength(2000);
    const lines = job.records.map(({ timestamp, partition, offset, headers, key, value }) =>
      [`CreateTime:${timestamp}`, `Partition:${partition}`, `Offset:${offset}`, headers[0]?.join(":"), key, value].join(
        "\t",
      ),
    );
    const fields = ["timestamp", "partition", "headers", "key"];
    expectSameLines(lines, await readWithJava(kafka, theirs, 2000, [...fields, "offset"]));

    for (const compression of COMPRESSIONS) {
      const records = job.records.filter(({ value }) => value!.startsWith(`kept ${compression}`));
      const sink = kafkaSink<(typeof records)[0]>({
        brokers: kafka.brokers,
        topic: ours,
        compression,
        value: { ...json(), encode: ({ value }) => value! },
        key: ({ key }) => key,
        headers: ({ headers }) => headers,
        timestamp: ({ timestamp }) => timestamp,
      });
      await jobStarter()((job) => job.source(fromCollection(records)).sinkTo(sink)).result;
    }
    expect(compressionsIn(ours)).toEqual(new Set(COMPRESSIONS));
    // The lines have the partition in them, so each key went where Java's producer had put it.
    expectSameLines(
      await readWithJava(kafka, ours, 2000, fields),
      lines.map((line) => line.replace(/\tOffset:\d+/, "")),
    );
  });
}

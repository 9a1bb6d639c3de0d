import { statSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { captureLog, until } from "../running-jobs.js";
import type { LocalTestKafka } from "./java-consumer.js";
import { reading } from "./reading.js";
import { windowRun } from "./window-run.js";

const LONG = { timeout: 900_000 };

export function brokerFaultCases(kafka: LocalTestKafka): void {
  it("reads a compacted topic, past gaps and emptied batches", LONG, async () => {
    const { outsider } = kafka;
    const topic = await outsider.createTopic(1, {
      "cleanup.policy": "compact",
      "segment.ms": 1000,
      "min.cleanable.dirty.ratio": 0,
    });
    const at = (time: number, ...values: string[]) =>
      values.map((value) => ({ key: value[0], value, timestamp: String(time) }));
    await outsider.append(topic, 0, at(0, "a1", "b1", "c1"));
    const transaction = await outsider.begin();
    await transaction.append(topic, 0, at(0, "a2", "c2"));
    await transaction.end("commit");
    // A segment ends when a record is a second later than its first, and only ended ones are compacted.
    await outsider.append(topic, 0, at(Date.now() + 10_000, "a3", "c3"));
    await outsider.append(topic, 0, at(Date.now() + 20_000, "z1"));
    const read = (options = {}) => reading(kafka.brokers, { topics: [topic] }).all(options);
    await expect.poll(read, { timeout: 120_000, interval: 200 }).toEqual(["b1", "a3", "c3", "z1"]);
    expect(
      await read({ startFrom: { offsets: { [topic]: { 0: 2 } } }, stopAt: { offsets: { [topic]: { 0: 5 } } } }),
    ).toEqual([]);
  });

  it("windows exactly across kills of the job, before a commit too, and of the broker", LONG, async () => {
    const run = await windowRun(kafka);
    const first = run.start(2);
    await run.awaitProgress(first);
    await first.signal("SIGKILL");
    await run.dieBeforeCommit(4);

    const second = run.start(1);
    await run.awaitProgress(second);
    await kafka.cluster.restart();
    await run.awaitProgress(second);
    expect(second.stderr).toMatch(/for now, and will try again: the connection to 127.0.0.1:\d+ failed/);
    await second.signal("SIGKILL");
    await run.dieBeforeCommit(3);
    await run.finishAndCheck(2);
  });

  it(
    "stops if the broker has lost records that were read, even when others have taken their offsets",
    LONG,
    async () => {
      const [{ outsider }, node, log] = [kafka, kafka.cluster.nodes[0]!, captureLog()];
      const topic = await outsider.createTopic();
      const segment = join(node.dataDirectory, `${topic}-0`, `${"0".repeat(20)}.log`);
      await outsider.append(topic, 0, ["a"]);
      const { size } = statSync(segment);
      await outsider.append(topic, 0, ["lost 1", "lost 2"]);
      const job = reading(kafka.brokers, { topics: [topic] });
      const first = job.start();
      await until(first, () => job.records.length === 3);
      await first.stop();

      await node.kill();
      truncateSync(segment, size);
      await node.start();
      await outsider.append(topic, 0, ["x", "y", "z"]);
      const message = expect.stringContaining(`cut ${topic}[0] back to offset 1`);
      await expect(job.start().result).rejects.toMatchObject({ name: "DataLossError", message });
      await until(job.start({ onDataLoss: "continue" }), () => job.records.length === 6);
      expect(job.values().slice(3)).toEqual(["x", "y", "z"]);
      expect(log()).toContain("Going on");
    },
  );
}

import { fromCollection, type BadRecord, type RunOptions, type SourceOptions } from "penstock";
import { json, text } from "penstock/formats";
import { kafkaSink, type KafkaSinkOptions } from "penstock/kafka";
import { describe, expect, it } from "vitest";
import { numbered } from "../directories.js";
import { captureLog, collector, jobStarter, until } from "../running-jobs.js";
import { API, meddler } from "./meddler.js";
import { uniqueName } from "./outsider.js";
import { type TestKafka } from "./use-kafka.js";

export function sinkCases(kafka: TestKafka): void {
  type Options<T> = Partial<KafkaSinkOptions<T>> & Pick<KafkaSinkOptions<T>, "topic">;
  function start<T>(
    records: T[],
    options: Options<T>,
    { watermarks, recordsPerSecond, ...run }: RunOptions & SourceOptions<T> = {},
  ) {
    const bad: BadRecord[] = [];
    const sink = kafkaSink<T>({ brokers: kafka.brokers, value: text() as never, ...options });
    const job = jobStarter()(
      (job) =>
        job
          .source(fromCollection(records), { watermarks, recordsPerSecond })
          .sinkTo(sink)
          .badRecords()
          .sinkTo(collector(bad)),
      run,
    );
    return {
      job,
      bad: job.result.then(
        () => bad,
        () => bad,
      ),
    };
  }
  const write: <T>(...args: Parameters<typeof start<T>>) => Promise<BadRecord[]> = async (...args) => {
    const { job, bad } = start(...args);
    await job.result;
    return bad;
  };

  describe("a sink", () => {
    it("writes keys, headers, event times and tombstones, to a topic for each record", async () => {
      const [a, b] = [await kafka.outsider.createTopic(), await kafka.outsider.createTopic()];
      const records = [
        { to: a, time: 5000 },
        { to: b, time: 1_700_000_000_000 },
        { to: a, time: 1 },
      ];
      const options: Options<(typeof records)[0]> = {
        topic: ({ to }) => to,
        value: { ...json(), encode: ({ time }, { topic }) => `${topic} ${time}` },
        key: ({ to }) => (to === a ? "ключ" : null),
        headers: ({ to }) =>
          to === a
            ? { h: "1" }
            : [
                ["h", "1"],
                ["h", Buffer.from("2")],
              ],
        tombstoneWhen: ({ time }) => time === 1,
      };
      await write(records, options, { watermarks: { timestamp: ({ time }) => time } });
      expect((await kafka.outsider.read(a)).committed).toMatchObject([
        { key: "ключ", value: `${a} 5000`, timestamp: 5000, headers: { h: Buffer.from("1") } },
        { key: "ключ", value: null, timestamp: 1 },
      ]);
      expect((await kafka.outsider.read(b)).committed).toMatchObject([
        { key: null, timestamp: 1_700_000_000_000, headers: { h: [Buffer.from("1"), Buffer.from("2")] } },
      ]);
    });

    it("spreads records without a key, and stamps them with the present", async () => {
      const [topic, before] = [await kafka.outsider.createTopic(3), Date.now()];
      await write(numbered(20, "x".repeat(100_000)), { topic });
      const { committed } = await kafka.outsider.read(topic);
      expect([committed.length, new Set(committed.map(({ partition }) => partition)).size]).toEqual([20, 3]);
      expect(committed.filter(({ timestamp }) => timestamp < before)).toEqual([]);
    });

    it.for(["exactly-once", "at-least-once"] as const)(
      "writes each record once and in order when answers are lost, %s",
      async (guarantee) => {
        const [topic, log] = [await kafka.outsider.createTopic(3), captureLog()];
        const counts = new Map<number, number>();
        const isDue = (api: number) => counts.set(api, (counts.get(api) ?? 0) + 1).get(api)! % 3 === 1;
        const socketFactory = meddler({
          onRequest: (api) => (Object.values(API).includes(api) && isDue(api) ? "cut" : undefined),
        });
        await write(numbered(600), { topic, guarantee, socketFactory, key: (each) => each }, { recordsPerSecond: 600 });
        const { committed } = await kafka.outsider.read(topic);
        const places = committed.map(({ partition, value }) => partition * 1000 + Number(value));
        expect(places).toEqual(places.toSorted((x, y) => x - y));
        expect(committed.map(({ value }) => value).sort()).toEqual(numbered(600).sort());
        expect(log()).toContain("Cannot write to Kafka for now");
      },
    );

    it("uses a few ids and connections for many checkpoints (FLINK-28250)", async () => {
      const [topic, ids] = [await kafka.outsider.createTopic(), [] as string[]];
      let connections = 0;
      const socketFactory = meddler({
        onOpen: () => void connections++,
        onRequest: (api, request) =>
          void (api === API.InitProducerId && ids.push(/mine-\w+-\d+-\d+-\d+/.exec(String(request))![0])),
      });
      const { job } = start(
        numbered(10_000),
        { topic, socketFactory, transactionalIdPrefix: "mine" },
        { recordsPerSecond: 100 },
      );
      await until(job, () => ids.length >= 10);
      const early = connections;
      await until(job, () => ids.length >= 20);
      expect(new Set(ids).size).toBeLessThanOrEqual(4);
      expect(connections).toBe(early);
    });

    it("sets aside the records that it or the broker refuses, and writes the rest in order", async () => {
      const topic = await kafka.outsider.createTopic(1, { "max.message.bytes": 3000, "cleanup.policy": "compact" });
      const good = numbered(300, "a good record ");
      const odd = ["x".repeat(4000), "y".repeat(6000), "no key", "future", "nowhere", "throws", 7 as never];
      const bad = await write([...good.slice(0, 100), ...odd, ...good.slice(100)], {
        topic: (each) => (each === "nowhere" ? "no such name" : topic),
        maxRecordBytes: 5000,
        key: (each) => (each === "no key" ? null : each === "throws" ? JSON.parse("") : String(each).slice(0, 20)),
        timestamp: (each) => Date.now() * (each === "future" ? 2 : 1),
      });
      expect(await kafka.outsider.values(topic)).toEqual(good);
      const reasons = Object.fromEntries(
        bad.map(({ raw, reason, origin }) => [String(raw).slice(0, 7), `${origin}: ${reason}`]),
      );
      expect(reasons).toEqual({
        xxxxxxx: expect.stringContaining(`${topic}[0]: Kafka refused the record (MESSAGE_TOO_LARGE)`),
        yyyyyyy: expect.stringContaining('"maxRecordBytes" is 5000'),
        "no key": expect.stringContaining("without key"),
        future: expect.stringContaining("INVALID_TIMESTAMP"),
        nowhere: expect.stringContaining("its topic must be a name"),
        throws: expect.stringContaining("JSON"),
        7: expect.stringContaining("not a string"),
      });
    });

    it("fails at once, with no record, for a missing topic or a timeout above the broker's limit", async () => {
      const topic = await kafka.outsider.createTopic();
      const fatal = (message: string) => ({ name: "FatalError", message: expect.stringContaining(message) });
      await expect(write([], { topic: uniqueName() })).rejects.toMatchObject(fatal("Kafka has no topic"));
      await expect(write([], { topic, transactionTimeout: "1h" })).rejects.toMatchObject(
        fatal("transaction.max.timeout.ms"),
      );
    });

    it("warns if the checkpoint interval leaves little of the timeout", async () => {
      const [topic, log] = [await kafka.outsider.createTopic(), captureLog()];
      await write([], { topic }, { checkpointInterval: "1m" });
      expect(log()).not.toContain("transactionTimeout");
      await write([], { topic, transactionTimeout: "70s" }, { checkpointInterval: "1m" });
      expect(log()).toContain('leaves 10000 ms of the "transactionTimeout"');
    });
  });
}

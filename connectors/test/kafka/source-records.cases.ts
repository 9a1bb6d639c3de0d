import { setTimeout as sleep } from "node:timers/promises";
import { createHook } from "node:async_hooks";
import { CompressionTypes } from "kafkajs";
import { json, text, type Codec } from "penstock/formats";
import { describe, expect, it } from "vitest";
import { captureLog, until } from "../running-jobs.js";
import { meddler } from "./meddler.js";
import { uniqueName } from "./outsider.js";
import { reading } from "./reading.js";
import { type TestKafka } from "./use-kafka.js";

export function sourceRecordCases(kafka: TestKafka): void {
  async function topicWith(...batches: Parameters<typeof kafka.outsider.append>[2][]) {
    const topic = await kafka.outsider.createTopic();
    for (const batch of batches) await kafka.outsider.append(topic, 0, batch);
    return { topic, job: reading(kafka.brokers, { topics: [topic] }) };
  }

  describe("a source's records", () => {
    it("have keys, times, tombstones, and headers in their order", async () => {
      const headers = { z: ["1", "2"], a: "é" };
      const { topic, job } = await topicWith([
        { key: "k", value: "", timestamp: "7", headers },
        { value: null, timestamp: "5" },
      ]);
      await job.all();
      const pairs = [
        ["z", "1"],
        ["z", "2"],
        ["a", "é"],
      ].map(([name, value]) => [name, Buffer.from(value!)]);
      expect(job.records).toEqual([
        { topic, partition: 0, offset: 0, timestamp: 7, key: Buffer.from("k"), value: "", headers: pairs },
        { topic, partition: 0, offset: 1, timestamp: 5, key: null, value: null, headers: [] },
      ]);
    });

    it("have the broker's time where the topic says so", async () => {
      const topic = await kafka.outsider.createTopic(1, { "message.timestamp.type": "LogAppendTime" });
      const before = Date.now();
      await kafka.outsider.append(topic, 0, [{ value: "a", timestamp: "7" }]);
      const job = reading(kafka.brokers, { topics: [topic] });
      await job.all();
      expect(job.records[0]?.timestamp).toBeGreaterThanOrEqual(before);
    });

    it("leave out transactions that overlap, abort in reverse order, or have keys like markers", async () => {
      const { topic, job } = await topicWith();
      const [a, b] = [await kafka.outsider.begin(), await kafka.outsider.begin()];
      await a.append(topic, 0, ["a1"]);
      await b.append(topic, 0, ["b1"]);
      await kafka.outsider.append(topic, 0, ["plain"]);
      await b.append(topic, 0, [{ key: Buffer.alloc(4), value: "b2" }]);
      await b.append(topic, 0, ["b3"]);
      await a.append(topic, 0, ["a2"]);
      await b.end("abort");
      await a.end("abort");
      await a.append(topic, 0, ["kept"]);
      await a.end("commit");
      await a.append(topic, 0, ["a3"]);
      await a.end("abort");
      expect(await job.all()).toEqual(["plain", "kept"]);
      const again = (options: object) => reading(kafka.brokers, { topics: [topic] }).all(options);
      expect(await again({ startFrom: { offsets: { [topic]: { 0: 3 } } } })).toEqual(["kept"]);
      expect((await again({ isolation: "read-uncommitted" })).join(" ")).toBe("a1 b1 plain b2 b3 a2 kept a3");
    });

    it('wait behind an open transaction, which is also where "latest" is', async () => {
      const [{ topic, job }, log] = [await topicWith(["before"]), captureLog()];
      const open = await kafka.outsider.begin();
      await open.append(topic, 0, ["inside"]);
      await kafka.outsider.append(topic, 0, ["behind"]);
      expect(await reading(kafka.brokers, { topics: [topic] }).all()).toEqual(["before"]);
      expect(log()).toContain(`${topic}[0] has a transaction open at offset 1`);
      const running = job.start();
      await until(running, () => job.records.length > 0);
      expect(job.values()).toEqual(["before"]);
      await open.end("commit");
      await until(running, () => job.records.length === 3);
    });

    it("are bad if they cannot be decoded or are too large, and then named by their place", async () => {
      const { topic, job } = await topicWith(["1", "{oops", `"${"x".repeat(2000)}"`, "4"]);
      const options = { value: json<string>(), maxRecordBytes: 1000 };
      expect(await job.all(options, { takesBadRecords: true })).toEqual([1, 4]);
      expect(job.bad).toEqual([
        { origin: `${topic}[0]@1`, raw: Buffer.from("{oops"), reason: expect.stringContaining("is not JSON") },
        {
          origin: `${topic}[0]@2`,
          raw: expect.any(Buffer),
          reason: expect.stringContaining('"maxRecordBytes" is 1000'),
        },
      ]);
      await expect(reading(kafka.brokers, { topics: [topic] }).all(options)).rejects.toThrow(`${topic}[0]@1`);
    });

    it("are refused as one if their batch would decompress past the limit", async () => {
      const { topic, job } = await topicWith();
      await kafka.outsider.append(topic, 0, ["0".repeat(3_000_000), "small"], { compression: CompressionTypes.GZIP });
      await kafka.outsider.append(topic, 0, ["next"]);
      expect(await job.all({ maxBatchBytes: 1_000_000 }, { takesBadRecords: true })).toEqual(["next"]);
      expect(job.bad).toMatchObject([
        { origin: `${topic}[0]@0`, reason: expect.stringMatching(/offsets 0 to 1 .*"maxBatchBytes"/) },
      ]);
    });

    it("are shown to a codec's prepare first, whose failure is an outage", async () => {
      const { topic, job } = await topicWith(["a", { value: null }], ["b"]);
      const prepared = new Set<string>();
      let calls = 0;
      const value: Codec<string> = {
        ...text(),
        async prepare(incoming, context) {
          if (calls++ === 0) throw new Error("the registry is down");
          for (const each of incoming) prepared.add(`${context.topic} ${each}`);
        },
        decode: (bytes) => `${bytes} ${prepared.has(`${topic} ${bytes}`)}`,
      };
      const log = captureLog();
      expect(await job.all({ value }, { restart: { strategy: "fixed-delay", attempts: 1, delay: 0 } })).toEqual([
        "a true",
        null,
        "b true",
      ]);
      expect(log()).toContain("the registry is down");
    });

    it("are fetched again if their CRC does not match, and never passed on", async () => {
      const [{ topic, job }, log] = [await topicWith(["precious"]), captureLog()];
      const damaging = (times: number) =>
        meddler({
          onAnswer: (chunk) =>
            void (chunk.includes("precious") && times-- > 0 && chunk.write("P", chunk.indexOf("precious"))),
        });
      await expect(job.all({ socketFactory: damaging(Infinity) })).rejects.toThrow(
        `${topic}[0]@0 cannot be read: its CRC does not match`,
      );
      expect(await job.all({ socketFactory: damaging(1) })).toEqual(["precious"]);
      expect(log()).toMatch(/will try again: .*CRC/);
    });
  });

  describe("a source", () => {
    it("fails at once for a missing topic, and does not create it", async () => {
      const topic = uniqueName();
      const failure = { name: "FatalError", message: expect.stringContaining(`Kafka has no topic "${topic}"`) };
      await expect(reading(kafka.brokers, { topics: [topic] }).all()).rejects.toMatchObject(failure);
      await expect(reading(kafka.brokers, { topics: new RegExp(topic) }).all()).rejects.toThrow("No Kafka topic");
    });

    it.for(["trimmed", "made again"])("stops if its topic was %s, until told to go on", async (fate) => {
      const [{ topic, job }, { outsider }, log] = [await topicWith(["a"]), kafka, captureLog()];
      const first = job.start();
      await until(first, () => job.records.length === 1);
      await first.stop();
      await outsider.append(topic, 0, ["b", "c"]);
      if (fate === "trimmed") await outsider.trim(topic, 3);
      else await outsider.admin.deleteTopics({ topics: [topic] }).then(() => outsider.createTopic(1, {}, topic));
      const what =
        fate === "trimmed" ? `Offsets 1 to 2 of ${topic}[0] were deleted` : `${topic}[0] held from offset 1 on`;
      const error = await job.start().result.catch((error) => error);
      expect(error.name).toBe("DataLossError");
      expect(error.message).toContain(what);
      expect(error.message).toContain('onDataLoss: "continue"');
      await outsider.append(topic, 0, ["d", "e"]);
      await until(job.start({ onDataLoss: "continue" }), () => job.records.length >= 3 && log().includes("Going on"));
      expect(job.values()).toEqual(["a", "d", "e"]);
    });

    it("sets few timers while it is idle", async () => {
      const { job } = await topicWith(["a"]);
      await until(job.start({}, { checkpointInterval: "1m" }), () => job.records.length === 1);
      let timers = 0;
      const hook = createHook({ init: (_id, type) => void (type === "Timeout" && timers++) }).enable();
      await sleep(1000);
      hook.disable();
      expect(timers).toBeLessThan(100);
    });
  });
}

import { describe, expect, it } from "vitest";
import { numbered } from "../directories.js";
import { captureLog, until } from "../running-jobs.js";
import { uniqueName } from "./outsider.js";
import { reading } from "./reading.js";
import { type TestKafka } from "./use-kafka.js";

export function sourceOffsetCases(kafka: TestKafka): void {
  /** a0 to a4 in partition 0, at 1000 to 5000 ms; b0 and b1 in partition 1, at 1000 and 2000; nothing in partition 2. */
  async function sample() {
    const topic = await kafka.outsider.createTopic(3);
    const timed = (values: string[]) => values.map((value, index) => ({ value, timestamp: `${index + 1}000` }));
    await kafka.outsider.append(topic, 0, timed(numbered(5, "a")));
    await kafka.outsider.append(topic, 1, timed(numbered(2, "b")));
    return topic;
  }
  const read = async (topic: string, options: object) =>
    (await reading(kafka.brokers, { topics: [topic] }).all(options, { parallelism: 4 })).sort().join(" ");
  const groupOffsets = async (groupId: string, topic: string) => {
    const [found] = await kafka.outsider.admin.fetchOffsets({ groupId, topics: [topic] });
    return found!.partitions.sort((a, b) => a.partition - b.partition).map(({ offset }) => Number(offset));
  };

  describe("a source's start and stop", () => {
    it("may be words, times or offsets, with empty partitions and idle readers", async () => {
      const topic = await sample();
      expect(await read(topic, { discoveryInterval: 0 })).toBe("a0 a1 a2 a3 a4 b0 b1");
      expect(await read(topic, { startFrom: "latest" })).toBe("");
      expect(await read(topic, { startFrom: { timestamp: 2500 } })).toBe("a2 a3 a4");
      expect(await read(topic, { stopAt: { timestamp: 3000 } })).toBe("a0 a1 b0 b1");
      expect(await read(topic, { startFrom: { offsets: { [topic]: { 0: 3 } } } })).toBe("a3 a4 b0 b1");
      expect(await read(topic, { stopAt: { offsets: { [topic]: { 0: 2, 1: 0 } } } })).toBe("a0 a1");
      expect(await read(topic, { startFrom: { timestamp: 4000 }, stopAt: { timestamp: 2000 } })).toBe("");
    });

    it("may be a group's offsets, which the job commits", async () => {
      const [topic, groupId] = [await sample(), uniqueName()];
      await read(topic, { groupId, stopAt: { offsets: { [topic]: { 0: 2, 1: 1 } } } });
      expect(await groupOffsets(groupId, topic)).toEqual([2, 1, 0]);
      expect(await read(topic, { groupId, stopAt: "committed" })).toBe("a0 a1 b0");
      expect(await read(topic, { groupId, startFrom: "committed" })).toBe("a2 a3 a4 b1");
      expect(await read(topic, { groupId: uniqueName(), startFrom: "committed" })).toBe("a0 a1 a2 a3 a4 b0 b1");
    });

    it("must be in the topic", async () => {
      const topic = await sample();
      await expect(read(topic, { startFrom: { offsets: { [topic]: { 0: 6 } } } })).rejects.toThrow(
        `offset 6 of ${topic}[0], which ends at 5`,
      );
      await expect(read(topic, { stopAt: { offsets: { [topic]: { 3: 1 } } } })).rejects.toThrow(
        `names ${topic}[3], which is not among`,
      );
    });

    it('looks "latest" up once, even if it stops before any record', async () => {
      const topic = await sample();
      const job = reading(kafka.brokers, { topics: [topic], startFrom: "latest" });
      const first = job.start();
      await until(first, () => first.progress().lastCheckpoint);
      await first.stop();
      await kafka.outsider.append(topic, 0, ["meanwhile"]);
      await until(job.start({}, { parallelism: 2 }), () => job.records.length > 0);
      expect(job.values()).toEqual(["meanwhile"]);
    });

    it("may come while alignment pauses and resumes the partitions (FLINK-39728)", async () => {
      const topic = await kafka.outsider.createTopic(6);
      const times = [0, 1, 2, 3, 4, 5].map((partition) => [1, 2, 3].map((step) => `${step * (partition + 1)}0000`));
      for (const [partition, each] of times.entries())
        for (const time of each) await kafka.outsider.append(topic, partition, [{ value: time, timestamp: time }]);
      const values = await reading(kafka.brokers, { topics: [topic] }).all({}, { watermarks: { maxDrift: "1s" } });
      expect(values.sort()).toEqual(times.flat().sort());
    });

    it("keeps a bounded source's end, and its place inside a batch, across a restart", async () => {
      const topic = await kafka.outsider.createTopic();
      await kafka.outsider.append(topic, 0, numbered(3000));
      const job = reading(kafka.brokers, { topics: [topic], stopAt: "latest" });
      const first = job.start({}, { recordsPerSecond: 50 });
      const gauges = () => Object.values(first.progress().metrics).find((each) => "lag" in each);
      await until(first, () => gauges()?.work_done);
      expect(gauges()).toEqual({ work_total: 3000, work_done: expect.any(Number), lag: 3000 - gauges()!.work_done! });
      expect((await first.stop()).status).toBe("stopped");
      await kafka.outsider.append(topic, 0, ["too late"]);
      expect(await job.all()).toEqual(numbered(3000));
    });
  });

  describe("an unbounded source", () => {
    it("reads new partitions and topics from their start, also those made while it was stopped", async () => {
      const [stem, { outsider }] = [uniqueName(), kafka];
      await outsider.append(await outsider.createTopic(1, {}, `${stem}-a`), 0, ["old"]);
      const job = reading(kafka.brokers, { topics: new RegExp(`^${stem}-`, "g"), startFrom: "latest" });
      const first = job.start({ discoveryInterval: "100ms" }, { parallelism: 2 });
      await until(first, () => first.progress().lastCheckpoint);
      await outsider.admin.createPartitions({ topicPartitions: [{ topic: `${stem}-a`, count: 2 }] });
      await outsider.append(`${stem}-a`, 1, ["new partition"]);
      await outsider.append(await outsider.createTopic(1, {}, `${stem}-b`), 0, ["new topic"]);
      await outsider.append(await outsider.createTopic(1, {}, `not-${stem}-c`), 0, ["other topic"]);
      await until(first, () => job.records.length === 2);
      await first.stop();
      await outsider.append(await outsider.createTopic(1, {}, `${stem}-d`), 0, ["while stopped"]);
      await until(job.start(), () => job.records.length >= 3);
      expect(job.values().sort()).toEqual(["new partition", "new topic", "while stopped"]);
    });

    it("commits offsets after a checkpoint, and runs on if consumers have its group", async () => {
      const [topic, groupId, log] = [await sample(), uniqueName(), captureLog()];
      const job = reading(kafka.brokers, { topics: [topic], groupId });
      const running = job.start();
      await until(
        running,
        async () => job.records.length === 7 && String(await groupOffsets(groupId, topic)) === "5,2,0",
      );
      const leave = await kafka.outsider.joinGroup(groupId);
      await kafka.outsider.append(topic, 2, ["c0"]);
      await until(running, () => log().includes("consumers have joined it"));
      await leave();
      await until(running, async () => String(await groupOffsets(groupId, topic)) === "5,2,1");
    });

    it("has a watermark for each partition, and pauses one that is ahead", async () => {
      const topic = await kafka.outsider.createTopic(2);
      const at = (time: number) => ({ value: String(time), timestamp: String(time) });
      await kafka.outsider.append(topic, 0, [at(900_000)]);
      await kafka.outsider.append(topic, 1, [at(1000)]);
      const job = reading(kafka.brokers, { topics: [topic] });
      const running = job.start({}, { watermarks: { maxDrift: "10s" } });
      await until(running, () => running.progress().watermark === 999 && job.records.length === 2);
      await kafka.outsider.append(topic, 0, [at(901_000)]);
      await kafka.outsider.append(topic, 1, [at(2000)]);
      await until(running, () => running.progress().watermark === 1999);
      expect(job.values()).not.toContain("901000");
      await kafka.outsider.append(topic, 1, [at(905_000)]);
      await until(running, () => running.progress().watermark === 900_999);
    });
  });
}

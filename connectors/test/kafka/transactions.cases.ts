import { once } from "node:events";
import { connect } from "node:net";
import { describe, expect, it } from "vitest";
import { API, meddler } from "./meddler.js";
import { sinkParts } from "./sink-parts.js";
import type { TestKafka } from "./use-kafka.js";

const PATIENTLY = { timeout: 40_000 };

export function transactionCases(kafka: TestKafka): void {
  async function setUp() {
    const topic = await kafka.outsider.createTopic();
    const open = async () => (await kafka.outsider.read(topic)).open.map(({ value }) => value).sort();
    return {
      topic,
      open,
      committed: () => kafka.outsider.values(topic),
      sink: sinkParts({ brokers: kafka.brokers, topic }),
    };
  }

  describe("a transaction", () => {
    it("is committed by another process after its writer has closed, any number of times", async () => {
      const { sink, committed } = await setUp();
      const writer = await sink.writer(1);
      expect(await writer.prepare()).toEqual([]);
      const prepared = await writer.prepare("a", "b");
      await writer.close();
      expect(await committed()).toEqual([]);
      await Promise.all([sink.commit(prepared), sink.commit(prepared)]);
      expect(await committed()).toEqual(["a", "b"]);
    });

    it("has its stored form", async () => {
      const { sink, topic } = await setUp();
      expect(await (await sink.writer(3, 2)).prepare("a")).toEqual([
        {
          transactionalId: expect.stringMatching(/^penstock-p\w+-3-2-0$/),
          producerId: expect.stringMatching(/^\d+$/),
          epoch: 0,
          partitions: [{ topic, partition: 0 }],
          records: 1,
          witness: { topic, partition: 0, offset: 0 },
          began: expect.any(Number),
          timeoutMs: 900_000,
        },
      ]);
    });

    it("is known to be committed after its id was used again, and commits nothing of the later use", async () => {
      const { sink, committed, open } = await setUp();
      const writer = await sink.writer(1);
      const first = await writer.prepare("first");
      await sink.commit(first);
      await writer.settle();
      expect(await writer.prepare("second")).toMatchObject([
        { transactionalId: expect.stringMatching(/-0$/), epoch: 1 },
      ]);
      await sink.commit(first);
      expect([await committed(), await open()]).toEqual([["first"], ["second"]]);
    });

    it("that expired is a loss, which stops the job until it is accepted", async () => {
      const { sink, topic, committed, open } = await setUp();
      const expired = await (await sink.writer(1, 1, { transactionTimeout: "5s" })).prepare("a", "b");
      const sound = await (await sink.writer(1, 2)).prepare("c");
      await expect.poll(open, PATIENTLY).toEqual(["c"]);
      const error = await sink.commit([...expired, ...sound]).catch((error) => error);
      expect(error.name).toBe("DataLossError");
      expect(error.message).toContain(`it expired before it was committed. Its 2 records for ${topic}[0] are lost.`);
      expect(error.message).toContain('onDataLoss: "continue"');
      expect(await committed()).toEqual(["c"]);
      await sink.commit([...expired, ...sound], { onDataLoss: "continue" });
      expect(sink.logged.join()).toContain("are lost. Going on");

      await kafka.outsider.trim(topic, 2);
      await expect(sink.commit(expired)).rejects.toThrow(
        `cannot be told because its record at ${topic}[0]@0 is no longer there`,
      );
    });

    it("that expired before its checkpoint is written again, and not lost", async () => {
      const { sink, topic } = await setUp();
      const writer = await sink.writer(1, 1, { transactionTimeout: "5s" });
      await writer.write(["a"]);
      const end = async () => (await kafka.outsider.admin.fetchTopicOffsets(topic))[0]?.offset;
      await expect.poll(end, PATIENTLY).toBe("2");
      await expect(writer.prepare()).rejects.toMatchObject({
        name: "Error",
        message: expect.stringContaining("will be written again"),
      });
    });

    it("is aborted by later attempts of its own job, at any parallelism, and by no other", async () => {
      const { sink, topic, open } = await setUp();
      await (await sink.writer(1, 3)).prepare("attempt 1");
      await (await sink.writer(9, 2, { transactionalIdPrefix: "renamed" })).prepare("attempt 9");
      await (await sink.writer(10)).prepare("attempt 10");
      await (await sink.writer(11)).prepare("attempt 11");
      await (await sinkParts({ brokers: kafka.brokers, topic }).writer(1)).prepare("other job");
      await sink.abortPending(10);
      expect(await open()).toEqual(["attempt 10", "attempt 11", "other job"]);
    });

    it("is safe from a zombie, whose own is aborted while the job runs", async () => {
      const { sink, committed } = await setUp();
      await sink.abortPending(2);
      const writer = await sink.writer(2, 0);
      const first = await writer.prepare("a");
      await sink.abortPending(1);
      await (await sink.writer(1, 0)).prepare("zombie");
      await sink.commit([...first, ...(await writer.prepare("b"))]);
      await expect.poll(committed, PATIENTLY).toEqual(["a", "b"]);
    });

    it("is safe from an InitProducerId that was given up and arrives late", async () => {
      const { sink, committed } = await setUp();
      const held: Buffer[] = [];
      const hold = (api: number, request: Buffer) =>
        api === API.InitProducerId && held.push(request) === 1 ? "hold" : undefined;
      const prepared = await (
        await sink.writer(1, 1, { requestTimeout: "2s", socketFactory: meddler({ onRequest: hold }) })
      ).prepare("a");
      const late = connect(Number(kafka.brokers[0]!.split(":")[1]), "127.0.0.1");
      late.write(held[0]!);
      await once(late, "data");
      late.destroy();
      await sink.commit(prepared);
      expect(await committed()).toEqual(["a"]);
    });

    it("is aborted when its writer closes, unless it is prepared", async () => {
      const { sink, open } = await setUp();
      const writer = await sink.writer(1);
      await writer.prepare("prepared");
      await writer.write(["open"]);
      await expect.poll(open, PATIENTLY).toEqual(["open", "prepared"]);
      await writer.close();
      await expect.poll(open, PATIENTLY).toEqual(["prepared"]);
    });

    it("is not prepared if a write failed in the background", async () => {
      const { sink, open } = await setUp();
      const writer = await sink.writer(1);
      await writer.write(["a"]);
      await expect.poll(open, PATIENTLY).toEqual(["a"]);
      await sink.abortPending(2);
      await expect(writer.prepare("b")).rejects.toThrow("a later start of the job has aborted it");
      await expect(writer.prepare()).rejects.toThrow("a later start of the job has aborted it");
    });
  });
}

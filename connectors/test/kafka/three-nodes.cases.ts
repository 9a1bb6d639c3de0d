import { describe, expect, it } from "vitest";
import { startLocalKafka } from "../../../services/src/kafka/local-kafka.js";
import { uniqueName } from "./outsider.js";
import { sinkParts } from "./sink-parts.js";
import { useCluster } from "./use-kafka.js";
import { windowRun } from "./window-run.js";

const LONG = { timeout: 1_200_000 };
/** So that one node coordinates every transaction. */
const properties = { "transaction.state.log.num.partitions": 1, "broker.session.timeout.ms": 9000 };
const STATE_LOG = "__transaction_state";

export function threeNodeCases(): void {
  describe("on three nodes", () => {
    const kafka = useCluster(() => startLocalKafka({ nodes: 3, properties }));

    it("windows exactly while it loses the coordinator, and then a leader", LONG, async () => {
      const run = await windowRun(kafka);
      const job = run.start(2);
      await run.awaitProgress(job);
      for (const topic of [STATE_LOG, run.output]) {
        const node = kafka.cluster.nodes[await kafka.outsider.leaderInSync(topic)]!;
        await node.kill();
        await run.awaitProgress(job);
        await node.start();
      }
      expect(job.stderr).toContain("will try again");
      await job.signal("SIGKILL");

      await run.dieBeforeCommit(3);
      await kafka.cluster.nodes[await kafka.outsider.leaderInSync(STATE_LOG)]!.kill();
      await run.finishAndCheck(1);
    });
  });

  describe("on Kafka 4.4", () => {
    const kafka = useCluster(() => startLocalKafka({ nodes: 3, properties, version: "4.4.0" }));

    it("sends the markers again that a partition missed while it had no leader", LONG, async () => {
      const { outsider, brokers } = kafka;
      await outsider.begin();
      const [topic, id] = [uniqueName(), ((await outsider.leaderInSync(STATE_LOG)) + 1) % 3];
      await outsider.admin.connect();
      const configEntries = [{ name: "min.insync.replicas", value: "1" }];
      await outsider.admin.createTopics({
        waitForLeaders: false,
        topics: [{ topic, configEntries, replicaAssignment: [{ partition: 0, replicas: [id] }] }],
      });
      await outsider.read(topic);
      const sink = sinkParts({ brokers, topic });
      await (await sink.writer(1)).prepare("aborted");
      const prepared = await (await sink.writer(2)).prepare("committed");

      await kafka.cluster.nodes[id]!.kill();
      const leaderless = () => outsider.admin.fetchTopicMetadata({ topics: [topic] }).then(() => "", String);
      await expect.poll(leaderless, { timeout: 240_000 }).toMatch(/no leader/);
      const ends = Promise.all([sink.commit(prepared), sink.abortPending(2)]);
      await expect
        .poll(() => sink.logged.filter((line) => line.includes("has no leader")).length, { timeout: 60_000 })
        .toBeGreaterThan(1);
      await Promise.all([ends, kafka.cluster.nodes[id]!.start()]);
      expect(sink.logged.join()).toMatch(/left the commit of/);
      expect(sink.logged.join()).toMatch(/left the abort of/);
      expect(await outsider.values(topic)).toEqual(["committed"]);
    });
  });
}

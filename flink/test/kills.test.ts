import kafkajs from "kafkajs";
import { startKafka, startPostgres } from "penstock/testing/services";
import pg from "pg";
import { describe, expect, it, onTestFinished } from "vitest";
import { expectSuccess } from "../../cli/test/support/expectations.js";
import { expectFlinkResults } from "../../cli/test/support/flight-jobs.js";
import { createSandbox, IS_FULL_DEPTH, type Sandbox } from "../../cli/test/support/sandbox.js";
import { useService } from "../../services/test/use-service.js";
import { flightsAt, nodeChildren, onFlink, rest, restartsOf, stillAlive, untilRestart, useFlink } from "./support.js";

const KAFKA_TO_POSTGRES = `
  import { Job, valueState } from "penstock";
  import { json } from "penstock/formats";
  import { kafkaSource } from "penstock/kafka";
  import { postgresSink } from "penstock/postgres";
  const [broker, connection] = process.argv.slice(2);
  const seen = valueState<number>("seen");
  const job = new Job({ name: "kafka-to-postgres" });
  job
    .source(kafkaSource({ brokers: [broker], topics: ["numbers"], value: json<number>(), stopAt: "latest" }), {
      recordsPerSecond: Number(process.env.RATE ?? Infinity),
    })
    .keyBy(({ value }) => value % 100)
    .process({
      onRecord({ value }, context) {
        const rank = (context.state(seen).get() ?? 0) + 1;
        context.state(seen).set(rank);
        context.emit({ id: value, key: context.key, rank });
      },
    })
    .sinkTo(postgresSink({ connection, table: "ranked" }));
  export default job;`;

describe.runIf(IS_FULL_DEPTH)("a job on Flink is exact across kill -9 of each process, and rescales", () => {
  const flink = useFlink();

  /** Leaves the job finished. `committed` measures its output, which must grow between any two blows. */
  async function ordeal(
    sandbox: Sandbox,
    commandAt: (parallelism: number) => string[],
    committed: () => Promise<number>,
  ) {
    const start = (parallelism: number) => sandbox.start(commandAt(parallelism), { env: { RATE: "400" } });
    let running = start(2);
    const untilProgress = async () => {
      const before = await committed();
      const isOver = async () => running.hasEnded || (await committed()) > before;
      await expect.poll(isOver, { timeout: 120_000, interval: 100 }).toBe(true);
      expect(running.hasEnded, running.stderr).toBe(false);
    };
    const survive = async (blow: () => unknown) => {
      const [restarts, children] = [restartsOf(running), nodeChildren()];
      await blow();
      await untilRestart(running, restarts);
      await expect.poll(() => stillAlive(children), { timeout: 30_000 }).toEqual([]);
      await untilProgress();
    };
    const killChildOf = (jvm: string) => () =>
      process.kill(nodeChildren().findLast(({ host }) => host === jvm)!.pid, "SIGKILL");

    await untilProgress();
    await survive(killChildOf("TaskManager"));
    await survive(killChildOf("JobManager"));
    // Two slots are spread over both.
    await survive(() => flink().restartTaskManager(0));

    await flink().restartJobManager();
    expect(await running.ended).toMatchObject({ status: 1, stderr: expect.stringMatching(/Run it again to/) });
    // The TaskManagers give up the lost job's slots only after a while.
    const freeSlots = async () => (await rest(flink(), "/overview"))["slots-available"];
    await expect.poll(freeSlots, { timeout: 90_000, interval: 200 }).toBe(4);
    expect(nodeChildren()).toEqual([]);
    running = start(3);
    await running.until("it had resumed", () => /resumes from checkpoint \d+/.test(running.stderr));
    await untilProgress();

    // A new submission takes over from one that still runs.
    expectSuccess(await sandbox.run(commandAt(1)));
    expect(await running.ended).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("A newer run has taken over"),
    });
  }

  it("from files, through sessions, into files", async () => {
    const sandbox = createSandbox();
    const commandAt = (parallelism: number) => flightsAt(flink(), "aircraft-sessions", parallelism);
    await ordeal(sandbox, commandAt, async () => sandbox.committedLines().length);
    expectFlinkResults(sandbox, "aircraft-sessions");
    expect(sandbox.list("out").filter((name) => name.startsWith("."))).toEqual([]);
  });

  describe("with servers", () => {
    const [kafka, postgres] = [useService(startKafka), useService(startPostgres)];

    it("from Kafka, through keyed state, into Postgres", async () => {
      const [{ brokers }, { connection }, total] = [kafka(), postgres(), 40_000];
      const client = new kafkajs.Kafka({ brokers, connectionTimeout: 10_000, logLevel: kafkajs.logLevel.NOTHING });
      const [admin, producer] = [client.admin(), client.producer({ idempotent: true })];
      const database = new pg.Client(connection);
      await Promise.all([admin.connect(), producer.connect(), database.connect()]);
      onTestFinished(async () => void (await Promise.all([admin.disconnect(), producer.disconnect(), database.end()])));
      await admin.createTopics({ topics: [{ topic: "numbers", numPartitions: 4 }], waitForLeaders: false });
      const messages = Array.from({ length: total }, (_, id) => ({ value: String(id), partition: id % 4 }));
      await producer.send({ topic: "numbers", messages });
      await database.query("create table ranked (id integer, key integer, rank integer)");
      const count = async (what: string) => Number((await database.query(`select ${what} as n from ranked`)).rows[0].n);

      const sandbox = createSandbox({ "job.ts": KAFKA_TO_POSTGRES });
      const commandAt = (parallelism: number) => [
        ...onFlink(flink(), "job.ts", parallelism),
        "--",
        brokers[0]!,
        connection,
      ];
      await ordeal(sandbox, commandAt, () => count("count(*)"));
      const counts = ["count(*)", "count(distinct id)", "count(*) filter (where rank = id / 100 + 1)"];
      for (const each of counts) expect(await count(each), each).toBe(total);
    });
  });
});

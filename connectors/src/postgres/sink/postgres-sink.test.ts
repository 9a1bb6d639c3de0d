import fc from "fast-check";
import { fromCollection, fromSequence, Job, mapSource } from "penstock";
import { describe, expect, it } from "vitest";
import { startLocalPostgres } from "../../../../services/src/postgres/postgres-local.js";
import { scratch } from "../../../test/directories.js";
import { sqlIn, until, usePostgres } from "../../../test/postgres/database.js";
import { attemptOf, Pipeline, writeAll } from "../../../test/postgres/jobs.js";
import { postgresCdcSource, postgresSink } from "../index.js";

// Every setting at its default: no logical log, and no prepared transactions.
const { server, database } = usePostgres(() => startLocalPostgres({ settings: {} }));
const STAGING = "pg_tables WHERE schemaname = 'penstock' AND tablename ~ '_\\d+$'";

describe("appending", () => {
  it("gives the columns that a row lacks their defaults, and keeps null apart from missing", async () => {
    const db = await database(`CREATE TABLE t (id int GENERATED ALWAYS AS IDENTITY, a text DEFAULT 'x', b int,
      twice int GENERATED ALWAYS AS (b * 2) STORED)`);
    const rows = [{ b: 1 }, { a: null, b: 2, twice: 0 }, { id: 9, a: undefined }, {}];
    expect(await writeAll(postgresSink({ connection: db.connection, table: "t" }), rows)).toEqual([]);
    expect(await db.sql("SELECT * FROM t ORDER BY id")).toEqual([
      { id: 1, a: "x", b: 1, twice: 2 },
      { id: 2, a: null, b: 2, twice: 4 },
      { id: 3, a: "x", b: null, twice: null },
      { id: 9, a: "x", b: null, twice: null },
    ]);
  });

  it("is exact on a table with no key through a crash of the server, and leaves one row behind", async () => {
    const db = await database("CREATE TABLE t (n int)");
    const numbers = mapSource(fromSequence({ from: 1, to: 3000 }), (n) => ({ n }));
    const job = new Pipeline(numbers, postgresSink({ connection: db.connection, table: "t" }));
    await job.startRestarting({ parallelism: 2, recordsPerSecond: 1000 }).until(() => db.count("t"));
    await server().restart();
    expect((await job.handle.result).restarts).toBeGreaterThan(0);
    expect(await db.difference("t", "(SELECT generate_series(1, 3000))")).toEqual([]);
    expect([await db.count(STAGING), await db.count("penstock.sinks_v1")]).toEqual([0, 1]);
  });

  it("takes up a column that is added between two checkpoints", async () => {
    const db = await database("CREATE TABLE t (n int)");
    const attempt = await attemptOf(postgresSink({ connection: db.connection, table: "t" }), 1);
    const first = await attempt.prepare(1, [{ n: 1 }]);
    await db.sql("ALTER TABLE t ADD note text DEFAULT 'old'");
    await attempt.commit(first);
    await attempt.commit(await attempt.prepare(2, [{ n: 2, note: "new" }]));
    expect(await db.sql("SELECT note FROM t ORDER BY n")).toEqual([{ note: "old" }, { note: "new" }]);
  });
});

describe("upserting", () => {
  it("ends as the rows would one by one, whatever they lack and wherever checkpoints fall", async () => {
    const db = await database("CREATE TABLE t (k int PRIMARY KEY, a int DEFAULT -1, b int[], c text)");
    const sink = postgresSink<{ k: number; c?: string }>({
      connection: db.connection,
      table: "t",
      key: ["k"],
      deleteWhen: ({ c }) => c === "gone",
    });
    const attempt = await attemptOf(sink, 1);
    const row = fc.record(
      {
        k: fc.nat(4),
        a: fc.option(fc.nat(9)),
        b: fc.array(fc.nat(9), { maxLength: 2 }),
        c: fc.constantFrom("x", "gone"),
      },
      { requiredKeys: ["k"] },
    );
    const model = new Map<number, object>();
    for (const [index, rows] of fc.sample(fc.array(row, { maxLength: 14 }), { seed: 7, numRuns: 40 }).entries()) {
      for (const each of rows) {
        if (each.c === "gone") model.delete(each.k);
        else model.set(each.k, { a: -1, b: null, c: null, ...model.get(each.k), ...each });
      }
      await attempt.commit(await attempt.prepare(index + 1, rows));
      expect(new Map((await db.sql("TABLE t")).map((each) => [each.k, each]))).toEqual(model);
    }
  });

  it("keeps each key's order across checkpoints and rescales", async () => {
    const db = await database(`CREATE TABLE t (k int PRIMARY KEY, n int);
      CREATE FUNCTION forwards() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN ASSERT new.n > old.n; RETURN new; END';
      CREATE TRIGGER forwards BEFORE UPDATE ON t FOR EACH ROW EXECUTE FUNCTION forwards()`);
    const state = scratch();
    for (const parallelism of [3, 1, 2]) {
      const job = new Job({ name: "counts", state, parallelism, checkpointInterval: "20ms" });
      job
        .source(fromSequence({ from: 1, to: 3000 }), { recordsPerSecond: 1000 })
        .map((n) => ({ k: n % 10, n: 1 }))
        .keyBy(({ k }) => k)
        .reduce((a) => ({ k: a.k, n: a.n + 1 }))
        .sinkTo(postgresSink({ connection: db.connection, table: "t", key: ["k"] }));
      const before = await db.value("SELECT sum(n) FROM t");
      const handle = job.start();
      if (parallelism === 2) await handle.result;
      else await until(async () => (await db.value("SELECT sum(n) FROM t")) !== before).then(() => handle.stop());
    }
    expect(await db.sql("SELECT n, count(*)::int FROM t GROUP BY n")).toEqual([{ n: 300, count: 10 }]);
  });

  it("takes a table in which every column is in the key (kafka-connect-jdbc 667), and deletes from it (flink 13594)", async () => {
    const db = await database(
      "CREATE TABLE t (a int, b numeric, PRIMARY KEY (a, b)); INSERT INTO t VALUES (1, 1), (-1, 1)",
    );
    const sink = postgresSink<{ a: number; b: string }>({
      connection: db.connection,
      table: "t",
      key: ["b", "a"],
      deleteWhen: ({ a }) => a < 0,
    });
    await writeAll(
      sink,
      [1, 2, -1, -2].flatMap((a) => [
        { a, b: "1.0" },
        { a, b: "1.00" },
      ]),
    );
    expect(await db.sql("SELECT a FROM t ORDER BY a")).toEqual([{ a: 1 }, { a: 2 }]);
  });
});

describe("committing", () => {
  const setUp = async () => {
    const db = await database("CREATE TABLE t (n int)");
    return { db, sink: postgresSink({ connection: db.connection, table: "t" }) };
  };

  it("commits once what an earlier attempt prepared, drops the rest, and shuts that attempt out", async () => {
    const { db, sink } = await setUp();
    const old = await attemptOf(sink, 1);
    const [stored, lost] = [await old.prepare(1, [{ n: 1 }]), await old.prepare(2, [{ n: 2 }])];
    const [one, other] = [await attemptOf(sink, 2), await attemptOf(sink, 2)];
    await Promise.all([one.commit(stored), other.commit(stored)]);
    const zombie = await attemptOf(sink, 1);
    await zombie.commit(stored);
    await expect(zombie.commit(lost)).rejects.toThrow(/A later start of this job/);
    await expect(zombie.prepare(3, [{ n: 3 }])).rejects.toThrow(/A later start of this job/);
    await one.abortPending();
    expect([await db.sql("TABLE t"), await db.count(STAGING)]).toEqual([[{ n: 1 }], 0]);
  });

  it.for(["DROP TABLE %s", "DELETE FROM %s WHERE n = 2"])(
    "fails after %s on staging (seatunnel 11569)",
    async (damage) => {
      const { db, sink } = await setUp();
      const attempt = await attemptOf(sink, 1);
      const prepared = await attempt.prepare(1, [{ n: 1 }, { n: 2 }]);
      await db.sql(damage.replace("%s", `penstock.${await db.value(`SELECT tablename FROM ${STAGING}`)}`));
      await expect(attempt.commit(prepared)).rejects.toMatchObject({ name: "DataLossError" });
      expect(await db.count("t")).toBe(0);
    },
  );

  it("refuses a job whose state is older than what is committed", async () => {
    const { sink } = await setUp();
    const first = await attemptOf(sink, 1);
    await first.commit(await first.prepare(9, [{ n: 1 }]));
    const second = await attemptOf(sink, 2);
    await expect(second.commit(await second.prepare(3, [{ n: 1 }]))).rejects.toThrow(/old copy/);
  });
});

describe("at the start", () => {
  it("names the SQL for each thing that is missing, and runs once that is done", async () => {
    const db = await database('CREATE SCHEMA "Shop"; CREATE TABLE "Shop"."order" (id int, n int)');
    const { connection } = await db.newRole();
    const job = new Pipeline(
      fromCollection([{ id: 1 }]),
      postgresSink({ connection, table: "Shop.order", key: ["id"] }),
    );
    for (const fix of [
      /GRANT USAGE ON SCHEMA "Shop"/,
      /CREATE UNIQUE INDEX/,
      /GRANT INSERT, SELECT, UPDATE/,
      /CREATE SCHEMA/,
    ]) {
      const error = await job.failure();
      expect(error).toMatchObject({ name: "FatalError", message: expect.stringMatching(fix) });
      await db.sql(sqlIn(error));
    }
    await job.run();
    expect(await db.count('"Shop"."order"')).toBe(1);
  });

  it("names a missing table, and the one in another case that may be meant", async () => {
    const { connection } = await database("CREATE TABLE orders (n int)");
    await expect(writeAll(postgresSink({ connection, table: "Orders" }), [])).rejects.toThrow(
      /no table Orders.*did you mean public.orders\?.*\n {2}CREATE TABLE "Orders"/,
    );
  });

  it("gives up at a wrong password, and shows it nowhere", async () => {
    const sink = postgresSink({ connection: server().connection.replace(/:\w+@/, ":hunter2@"), table: "t" });
    const error = await new Pipeline(fromCollection([{}]), sink).failure();
    expect(error).toMatchObject({
      name: "FatalError",
      message: expect.stringMatching(/password authentication failed/),
    });
    expect(`${sink.target} ${error.stack}`).not.toContain("hunter2");
  });

  it("tells change capture how to raise wal_level", async () => {
    const { connection } = await database("CREATE TABLE t (n int PRIMARY KEY)");
    const error = await new Pipeline(postgresCdcSource({ connection, tables: ["t"] })).failure();
    expect(sqlIn(error)).toBe("  ALTER SYSTEM SET wal_level = logical;");
  });
});

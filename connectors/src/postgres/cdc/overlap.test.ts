import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { expect, it } from "vitest";
import { usePostgres, type Database } from "../../../test/postgres/database.js";
import { Pipeline, SMALL } from "../../../test/postgres/jobs.js";
import { postgresChangeSink, type Change } from "../index.js";
import { createCdcSource } from "./cdc-source.js";

const { database } = usePostgres();
const SEEDS = process.env.TEST_DEPTH === "full" ? [1, 2, 3, 4] : [1];

/** The keys sort otherwise in JavaScript, and one row in ten has a value that an update leaves out. */
const SCHEMA = `CREATE TABLE t (a text COLLATE "und-x-icu", b int, version int NOT NULL DEFAULT 0, big text, PRIMARY KEY (a, b));
  ALTER TABLE t ALTER big SET STORAGE EXTERNAL; CREATE TABLE copy (LIKE t INCLUDING ALL); CREATE SEQUENCE fresh START 10000;
  INSERT INTO t SELECT (ARRAY['a', 'B', 'c', 'D'])[n % 4 + 1], n, 0, CASE WHEN n % 10 = 0 THEN repeat(n::text, 3000) END
  FROM generate_series(1, 1200) n`;

const letter = fc.constantFrom("'a'", "'B'", "'c'", "'D'");
const some = fc.nat(299).map((n) => `b % 300 = ${n}`);
const statement = fc.oneof(
  some.map((where) => `UPDATE t SET version = version + 1 WHERE ${where}`),
  fc.tuple(letter, some).map(([a, where]) => `UPDATE t SET a = ${a}, version = version + 1 WHERE ${where}`),
  fc.tuple(letter, fc.nat(9)).map(([a, n]) => `UPDATE t SET a = ${a}, version = version + 1 WHERE b % 100 = ${n * 10}`),
  letter.map((a) => `INSERT INTO t VALUES (${a}, nextval('fresh'))`),
  fc.nat(1200).map((b) => `DELETE FROM t WHERE b = ${b}`),
);

/** Three sessions write until the returned function is called. */
function keepWriting(db: Database, seed: number): () => Promise<unknown> {
  let isWriting = true;
  const writers = [0, 1, 2].map(async (writer) => {
    const client = await db.connect();
    for (const text of fc.sample(statement, { seed: seed * 3 + writer, numRuns: 3000, unbiased: true })) {
      if (!isWriting) return;
      await client.query(`${text}; SELECT pg_sleep(0.01)`).catch((error) => expect(error.code).toBe("40P01"));
      await sleep(10);
    }
  });
  return () => ((isWriting = false), Promise.all(writers));
}

/** Fails at any change that does not fit the row as it stands, which is how a gap or an overlap shows. */
function replay(changes: readonly Change[]): Map<string, unknown> {
  const rows = new Map<string, Record<string, unknown>>();
  const keyOf = (row: Record<string, unknown>) => `${row.a} ${row.b}`;
  for (const change of changes) {
    const { op, before, after } = change;
    if (op === "truncate") rows.clear();
    else {
      const old = rows.get(keyOf(before ?? after!));
      const isNew = op === "snapshot" || op === "insert";
      if (isNew === (old !== undefined) || (op === "update" && after.version !== Number(old?.version) + 1))
        expect.fail(`${op} of ${keyOf(before ?? after!)} to version ${after?.version} finds version ${old?.version}`);
      if (before) rows.delete(keyOf(before));
      if (after) rows.set(keyOf(after), { ...old, ...after });
    }
  }
  return rows;
}

async function readWithStops(job: Pipeline<Change>, progress: () => Promise<number>, midway?: () => Promise<unknown>) {
  for (const [index, parallelism] of [2, 3, 1].entries()) {
    const before = await progress();
    await job.start({ parallelism, recordsPerSecond: 150 }).until(async () => (await progress()) > before + 60);
    await job.stop();
    if (index === 1) await midway?.();
  }
  job.start({ parallelism: 2 });
}

it.for(SEEDS.flatMap((seed) => [[seed, false] as const, [seed, true] as const]))(
  "has no gap and no overlap while rows are written and change keys, seed %i, truncated in mid-snapshot: %s",
  { timeout: 180_000 },
  async ([seed, truncates]) => {
    const db = await database(SCHEMA);
    const stopWriting = keepWriting(db, seed);
    const job = new Pipeline(createCdcSource({ connection: db.connection, tables: ["t"] }, SMALL));
    const reload = "CREATE TEMP TABLE kept AS SELECT * FROM t WHERE b % 3 > 0; TRUNCATE t; INSERT INTO t TABLE kept";
    await readWithStops(job, async () => job.records.length, truncates ? () => db.sql(reload) : undefined);
    expect(job.records.filter(({ op }) => op !== "snapshot")).toEqual([]);
    await (await job.until(() => job.records.at(-1)?.op !== "snapshot")).stop();
    await stopWriting();
    await db.sql("INSERT INTO t VALUES ('last', 0)");
    await job.start().until(() => job.records.at(-1)?.after?.a === "last");

    expect(job.records.some(({ op }) => op === "truncate")).toBe(truncates);
    const rows = replay(job.records);
    expect(rows).toEqual(new Map((await db.sql("TABLE t")).map((row) => [`${row.a} ${row.b}`, row])));
  },
);

it.for(SEEDS)("keeps a copy equal through the same writes, seed %i", { timeout: 180_000 }, async (seed) => {
  const db = await database(SCHEMA);
  const { connection } = db;
  const stopWriting = keepWriting(db, seed);
  const job = new Pipeline(
    createCdcSource({ connection, tables: ["t"] }, SMALL),
    postgresChangeSink({ connection, tables: { t: "copy" } }),
  );
  await readWithStops(job, () => db.count("copy"));
  await job.until(() => db.count("pg_stat_replication"));
  await stopWriting();
  await db.sql("INSERT INTO t VALUES ('last', 0)");
  await job.until(() => db.count("copy WHERE a = 'last'"));
  expect(await db.difference("t", "copy")).toEqual([]);
});

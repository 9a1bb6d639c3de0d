import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { sqlIn, usePostgres } from "../../../test/postgres/database.js";
import { Pipeline, SMALL } from "../../../test/postgres/jobs.js";
import { postgresSource } from "../index.js";
import { createTableSource } from "./postgres-source.js";

const { database } = usePostgres();
const upTo = (count: number) => Array.from({ length: count }, (_, index) => index + 1);
const numbersIn = (job: Pipeline<{ n: number }>) => job.records.map(({ n }) => n).sort((a, b) => a - b);

describe("a bounded read", () => {
  it.for([
    ["integer", "a int8", "n * n * 2000000000000 - 9000000000000000000"],
    ["text", 'a text COLLATE "und-x-icu"', "(ARRAY['a', 'B', 'é', '''', ' '])[n % 5 + 1] || n"],
    ["uuid", "a uuid", "md5(n::text)::uuid"],
    ["compound", "a timestamptz, b char(6)", "'2024-03-10 07:00Z'::timestamptz + n % 7 * interval '1 microsecond', n"],
  ])("resumes in mid-range at any parallelism, with a key that is %s", async ([, columns, values]) => {
    const key = columns!.includes(",") ? "a, b" : "a";
    const db = await database(`CREATE TABLE t (n int, ${columns}, PRIMARY KEY (${key}));
      INSERT INTO t SELECT n, ${values} FROM generate_series(1::int8, 1500) n`);
    const job = new Pipeline(createTableSource<{ n: number }>({ connection: db.connection, table: "t" }, SMALL));
    for (const parallelism of [3, 1]) {
      await job.start({ parallelism, recordsPerSecond: 200 }).untilRecords(job.records.length + 1);
      await job.stop();
    }
    expect(job.records.length).toBeLessThan(1500);
    await job.run({ parallelism: 2 });
    expect(numbersIn(job)).toEqual(upTo(1500));
  });

  it("emits the chosen columns of the rows that pass a filter, whose parameters stay values", async () => {
    const { connection } = await database(`CREATE TABLE t (id int PRIMARY KEY, name text, at date);
      INSERT INTO t VALUES (1, 'x''); DROP TABLE t; --', '2024-01-02'), (2, 'y', '2024-01-02'), (3, 'z', '2020-01-01')`);
    const filter = {
      where: "name = ANY ($1) AND at > $2 -- recent",
      parameters: [["x'); DROP TABLE t; --", "z"], new Date(1.7e12)],
    };
    const job = new Pipeline(postgresSource({ connection, table: "t", columns: ["at"], ...filter }));
    await job.run();
    expect(job.records).toEqual([{ at: "2024-01-02" }]);
  });

  it("says what is wrong with a table, a column or a filter, and how to mend it", async () => {
    const db = await database("CREATE TABLE t (n int); CREATE VIEW v AS TABLE t");
    const { connection } = await db.newRole();
    const failure = (options: object) => new Pipeline(postgresSource({ connection, table: "t", ...options })).failure();
    await db.sql(sqlIn(await failure({})));
    await db.sql(sqlIn(await failure({})));
    expect((await failure({ table: "v" })).message).toMatch(/v is not a table/);
    expect((await failure({ columns: ["N"] })).message).toMatch(/no column "N". Its columns are "n", "id"/);
    expect((await failure({ where: "m > 1" })).message).toMatch(/"where" for t.*column "m" does not exist/);
    expect((await failure({ where: "n > $1" })).message).toMatch(/"where" for t/);
    expect((await new Pipeline(postgresSource({ connection, table: "t" })).run()).status).toBe("finished");
  });
});

describe("following", () => {
  const SCHEMA = "CREATE TABLE t (id bigserial PRIMARY KEY, at timestamptz(3) NOT NULL DEFAULT now(), n int)";
  const following = (connection: string, column: string, more = {}) =>
    new Pipeline(
      createTableSource<{ n: number }>({ connection, table: "t", follow: { column, every: 5 }, ...more }, SMALL),
    );

  it.for([
    ["id", "INSERT INTO t (n) VALUES (2)", "SELECT"],
    ["id", "SELECT nextval('t_id_seq')", "INSERT INTO t (id, n) VALUES (currval('t_id_seq'), 2)"],
    ["at", "SELECT", "INSERT INTO t (n) VALUES (2)"],
  ])("by %s waits for a row that commits late, after %s (kafka-connect-jdbc 172)", async ([column, early, late]) => {
    const db = await database(`${SCHEMA}; INSERT INTO t (n) VALUES (1)`);
    const job = await following(db.connection, column!).start().untilRecords(1);
    const slow = await db.connect();
    await slow.query(`BEGIN; ${early}`);
    await sleep(5);
    await db.sql("INSERT INTO t (n) VALUES (3)");
    await sleep(700);
    await slow.query(`${late}; COMMIT`);
    await job.untilRecords(3);
    expect(job.records.map(({ n }) => n)).toEqual([1, 2, 3]);
  });

  it.for(["id", "at"])("by %s reads each row once while six sessions commit out of order", async (column) => {
    const db = await database(SCHEMA);
    const writers = upTo(6).map(async (writer) => {
      const client = await db.connect();
      for (let n = writer; n <= 600; n += 6) {
        await client.query(`BEGIN; INSERT INTO t (n) VALUES (${n}); SELECT pg_sleep(${((n * 7) % 11) / 300}); COMMIT`);
        if (n % 50 === 0) await client.query("BEGIN; INSERT INTO t (n) VALUES (-1); ROLLBACK");
      }
    });
    const job = following(db.connection, column, { where: "n <> $1", parameters: [600] });
    await (await job.start({ parallelism: 2 }).untilRecords(50)).stop();
    await Promise.all([job.start().untilRecords(599), ...writers]);
    await job.stop();
    expect(numbersIn(job)).toEqual(upTo(599));
  });

  it("resumes among rows that share one time (kafka-connect-jdbc 1093)", async () => {
    const db = await database(`${SCHEMA}; INSERT INTO t (n) VALUES (1)`);
    const job = await following(db.connection, "at").start({ recordsPerSecond: 100 }).untilRecords(1);
    await db.sql("INSERT INTO t (n) SELECT generate_series(2, 1500)");
    await (await job.untilRecords(2)).stop();
    expect(job.records.length).toBeLessThan(1500);
    await (await job.start().untilRecords(1500)).stop();
    expect(numbersIn(job)).toEqual(upTo(1500));
  });

  it("refuses a column whose order says nothing", async () => {
    const db = await database(`${SCHEMA}; ALTER TABLE t ADD name text; ALTER SEQUENCE t_id_seq CACHE 20`);
    expect(sqlIn(await following(db.connection, "id").failure())).toBe("  ALTER SEQUENCE t_id_seq CACHE 1;");
    expect((await following(db.connection, "name").failure()).message).toMatch(/Cannot follow the column "name"/);
  });
});

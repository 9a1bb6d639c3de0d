import { fromCollection } from "penstock";
import { describe, expect, it } from "vitest";
import { until, usePostgres } from "../../../test/postgres/database.js";
import { attemptOf, Pipeline, writeAll } from "../../../test/postgres/jobs.js";
import { postgresSink } from "../index.js";

const { database } = usePostgres();

describe("a row that its table would refuse", () => {
  it("is a bad record with its column and value, a NUL too (kafka-connect-jdbc 1216), and the rest go in", async () => {
    const db = await database(`CREATE DOMAIN even AS int NOT NULL DEFAULT 0 CHECK (value % 2 = 0);
      CREATE TABLE t (id int NOT NULL, qty int CHECK (qty > 0), cap int DEFAULT 100, code varchar(3), doc jsonb, pair even,
        words tsvector, big int8, total int GENERATED ALWAYS AS (qty * 2) STORED CHECK (total <> 26), CHECK (qty <= cap))`);
    const cases: [unknown, RegExp][] = [
      [{ id: "twelve" }, /column "id" \(integer\) is "twelve": invalid input syntax/],
      [{ id: 2 ** 31 }, /column "id" .* "2147483648": .*out of range/],
      [{ id: null }, /column "id" is null, but is NOT NULL/],
      [{ qty: 1 }, /column "id" is missing/],
      [{ id: 1, qty: -1 }, /column "qty" is "-1", which breaks the check "t_qty_check"/],
      [{ id: 1, qty: 101 }, /column "qty" is "101" and column "cap" is "100"/],
      [{ id: 1, qty: 13 }, /column "qty" is "13", which breaks the check "t_total_check"/],
      [{ id: 1, code: "long" }, /column "code" .* "long": value too long/],
      [{ id: 1, code: "a\0" }, /column "code" .* "a\\u0000", which holds a NUL/],
      [{ id: 1, code: "\ud800" }, /column "code" .*surrogate/],
      [{ id: 1, code: { a: 1 } }, /column "code" .* \{ a: 1 \}, which does not fit/],
      [{ id: 1, doc: { text: "\0" } }, /column "doc" .*u0000/],
      [{ id: 1, doc: { n: 1n } }, /column "doc" .*cannot be written as JSON/],
      [{ id: 1, pair: 3 }, /column "pair" \(even\) is "3"/],
      [{ id: 1, words: "'open" }, /column "words" .*syntax error/],
      [{ id: 1, big: 2 ** 60 }, /column "big" .*too large for a number/],
      [{ id: 1, colour: "red" }, /no column "colour" for the value "red"/],
      [[1], /a row must be an object/],
      [null, /a row must be an object/],
    ];
    const good = Array.from({ length: 40 }, (_, id) => ({ id, qty: 5, code: "ok" }));
    const rows = cases.flatMap(([row]) => [...good, row]) as object[];
    const bad = await writeAll(postgresSink({ connection: db.connection, table: "t" }), rows);
    expect(bad).toHaveLength(cases.length);
    for (const [raw, reason] of cases)
      expect(bad).toContainEqual({ raw, reason: expect.stringMatching(reason), origin: "t" });
    expect(await db.count("t")).toBe(cases.length * good.length);
  });

  it("is found early in a large batch", async () => {
    const db = await database("CREATE TABLE t (id int, body text)");
    const rows = Array.from({ length: 3000 }, (_, id) => ({ id: id % 1000 ? id : "x", body: "y".repeat(1000) }));
    expect(await writeAll(postgresSink({ connection: db.connection, table: "t" }), rows)).toHaveLength(3);
    expect(await db.count("t")).toBe(2997);
  });

  it("stops the job before any checkpoint if nothing takes bad records", async () => {
    const db = await database("CREATE TABLE t (id int)");
    const job = new Pipeline(fromCollection([{ id: "x" }]), postgresSink({ connection: db.connection, table: "t" }));
    expect((await job.failure()).message).toMatch(/column "id" \(integer\) is "x"/);
  });

  it("is judged in an upsert together with the row that it updates, committed or not", async () => {
    const db =
      await database(`CREATE TABLE t (id int PRIMARY KEY, name text NOT NULL, low int, high int, CHECK (low < high));
      INSERT INTO t VALUES (1, 'a', 0, 10), (2, 'b', 0, 10)`);
    const attempt = await attemptOf(postgresSink({ connection: db.connection, table: "t", key: ["id"] }), 1);
    const first = await attempt.prepare(1, [{ id: 3, name: "c" }]);
    const lows = [
      { id: 1, low: 5 },
      { id: 2, low: 50 },
      { id: 3, low: 1 },
      { id: 4, low: 1 },
      { id: 4, low: 2 },
    ];
    const second = await attempt.prepare(2, [...lows, { id: 5, name: "e" }, { id: 5, low: 7 }, { low: 1 }]);
    await attempt.commit(first);
    await attempt.commit(second);
    expect(attempt.bad.map(({ reason }) => reason).sort()).toEqual([
      expect.stringMatching(/"id" is missing, but is part of the key/),
      expect.stringMatching(/"low" is "50" and column "high" is "10"/),
      expect.stringMatching(/"name" is missing in a new row/),
      expect.stringMatching(/"name" is missing in a new row/),
    ]);
    expect(await db.value("SELECT string_agg(name || low, ' ' ORDER BY id) FROM t")).toBe("a5 b0 c1 e7");
  });
});

describe("a unique or foreign key that is broken", () => {
  const SCHEMA = `CREATE TABLE parent (id int PRIMARY KEY); INSERT INTO parent VALUES (1);
    CREATE TABLE t (id int PRIMARY KEY, parent int REFERENCES parent DEFERRABLE INITIALLY DEFERRED)`;
  const rows = [{ id: 1, parent: 1 }, { id: 2, parent: 2 }, { id: 3 }, { id: 1, parent: null }];

  it("stops the job with nothing lost, until the table is put right or the row is set aside", async () => {
    const db = await database(SCHEMA);
    const options = { connection: db.connection, table: "t" };
    const job = new Pipeline<object>(fromCollection(rows), postgresSink(options));
    const failure = () => job.failure({ checkpointInterval: "1m" });
    expect((await failure()).message).toMatch(/refuses the insert of \{"id": 2, "parent": 2\}: .*foreign key/);
    await db.sql("INSERT INTO parent VALUES (2)");
    expect((await failure()).message).toMatch(/\{"id": 1, "parent": null\}: duplicate key[^]*"set-aside"/);
    expect(await db.count("t")).toBe(0);

    job.sink = postgresSink({ ...options, onViolation: "set-aside" });
    await job.run();
    expect(await db.sql("SELECT * FROM t ORDER BY id")).toEqual([rows[0], rows[1], { id: 3, parent: null }]);
    expect(await db.sql("SELECT target, action, data, code FROM penstock.refused_v1")).toEqual([
      { target: "public.t", action: "insert", data: rows[3], code: "23505" },
    ]);
  });

  it("is no violation if the rows are right in their own order", async () => {
    const db = await database(
      "CREATE TABLE t (id int PRIMARY KEY, seat text UNIQUE); INSERT INTO t VALUES (1, 'a'), (2, 'b')",
    );
    const swap = [
      { id: 1, seat: "aisle" },
      { id: 2, seat: "a" },
      { id: 1, seat: "b" },
    ];
    await writeAll(postgresSink({ connection: db.connection, table: "t", key: ["id"] }), swap);
    expect(await db.sql("SELECT * FROM t ORDER BY id")).toEqual([swap[2], swap[1]]);
  });
});

describe("a fault", () => {
  const twoRows = (connection: string, key?: string[]) =>
    new Pipeline(
      fromCollection([
        { id: 1, n: 1 },
        { id: 2, n: 1 },
      ]),
      postgresSink({ connection, table: "t", key, onViolation: "set-aside" }),
      true,
    ).startRestarting({ checkpointInterval: "1m" });

  it.for([
    ["staging", "id int, n int CHECK (is_writable())"],
    ["the commit", "id int, n int, extra bool DEFAULT is_writable()"],
  ])("such as a full disk during %s is retried, and blames no row", async ([, columns]) => {
    const db = await database(`CREATE SEQUENCE tries; CREATE FUNCTION is_writable() RETURNS bool LANGUAGE plpgsql AS
      'BEGIN IF nextval(''tries'') < 3 THEN RAISE disk_full; END IF; RETURN true; END';
      CREATE TABLE t (${columns!.replace("is_writable())", "n > 0 AND is_writable())")})`);
    const job = twoRows(db.connection);
    expect((await job.handle.result).restarts).toBe(2);
    expect([job.bad, await db.count("penstock.refused_v1"), await db.count("t")]).toEqual([[], 0, 2]);
  });

  it("such as a deadlock is retried, and blames no row", async () => {
    const db = await database("CREATE TABLE t (id int PRIMARY KEY, n int); INSERT INTO t VALUES (1, 0), (2, 0)");
    const rival = await db.connect();
    await rival.query(
      "BEGIN; SET LOCAL deadlock_timeout = '1h'; LOCK t IN ROW EXCLUSIVE MODE; UPDATE t SET n = 9 WHERE id = 2",
    );
    await db.sql(`ALTER DATABASE ${rival.database} SET deadlock_timeout = '3s'`);
    const job = twoRows(db.connection, ["id"]);
    await until(() => db.count("pg_locks WHERE NOT granted"));
    await rival.query("LOCK t IN SHARE MODE; COMMIT");
    expect((await job.handle.result).restarts).toBe(1);
    expect([job.bad, await db.count("penstock.refused_v1"), await db.count("t WHERE n = 1")]).toEqual([[], 0, 2]);
  });
});

import fc from "fast-check";
import { expect, it, onTestFinished, vi } from "vitest";
import { usePostgres } from "../../test/postgres/database.js";
import { Pipeline, writeAll } from "../../test/postgres/jobs.js";
import { postgresCdcSource, postgresChangeSink, postgresSink, postgresSource } from "./index.js";

const { database } = usePostgres();

/** A column's name, its type, a value in SQL, and what a source emits for it if that is not the same text. */
const CASES: [string, string, string, unknown?][] = [
  ["select", "int2", "-32768", -32768],
  ["Mixed Case", "int4", "2147483647", 2147483647],
  ['a "quote"', "int8", "9223372036854775807"],
  ["__proto__", "text", "\uFEFF\\N\t\n\r\\.🙂"],
  ["constructor", "text", ""],
  ["f4", "float4", "0.1", 0.1],
  ["f8", "float8", "0.30000000000000004", 0.1 + 0.2],
  ["zero", "float8", "-0", -0],
  ["nan", "float8", "NaN", NaN],
  ["endless", "float8", "-Infinity", -Infinity],
  ["yes", "bool", "t", true],
  ["counted", "positive", "7", 7],
  ["exact", "numeric", "1.10000000000000000001"],
  ["instant", "timestamptz", "2024-03-10 07:30:00.123456+00"],
  ["in_the_gap", "timestamp", "2024-03-10 02:30:00.000001"],
  ["never", "timestamptz", "infinity"],
  ["day", "date", "0044-03-15 BC"],
  ["span", "interval", "-1 years +2 days -00:00:00.000001"],
  ["doc", "json", '{"n":  9007199254740993, "n": 1.0}'],
  ["json_null", "jsonb", "null"],
  ["exacts", "numeric[]", "[0:1]={1.10000000000000000001,NULL}"],
  ["grid", "text[]", '{{"a,b","NULL"},{"\\\\",""}}'],
  ["bytes", "bytea", "\\x00ff5c"],
  ["uuid", "uuid", "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"],
  ["mood", "mood", "so-so"],
];

it("carries every type through all three unchanged, microseconds too (node-postgres 1200), in any zone", async () => {
  vi.stubEnv("TZ", "America/New_York");
  onTestFinished(() => void vi.unstubAllEnvs());
  const columns = CASES.map(([name, type]) => `"${name.replaceAll('"', '""')}" ${type}`);
  const [table, name] = ['"My.Schema"."Order"', '"My.Schema".Order'];
  const db = await database(`CREATE TYPE mood AS ENUM ('so-so'); CREATE DOMAIN positive AS int CHECK (value > 0);
    CREATE SCHEMA "My.Schema"; CREATE TABLE ${table} (id int PRIMARY KEY, ${columns});
    CREATE TABLE "table" (LIKE ${table} INCLUDING ALL); CREATE TABLE mirror (LIKE ${table} INCLUDING ALL)`);
  const options =
    "-c TimeZone=Asia/Kathmandu -c DateStyle=German -c IntervalStyle=sql_standard -c bytea_output=escape -c extra_float_digits=-3";
  const connection = { connectionString: db.connection, options };
  const insert = (id: number) =>
    db.sql(
      `INSERT INTO ${table} VALUES (${id}, ${CASES.map((_, index) => `$${index + 1}`)})`,
      CASES.map(([, , text]) => text),
    );

  await insert(1);
  const capture = await new Pipeline(postgresCdcSource({ connection, tables: [name] })).start().untilRecords(1);
  await insert(2);
  await db.sql(`INSERT INTO ${table} VALUES (3)`);
  await capture.untilRecords(3);
  const read = new Pipeline(postgresSource({ connection, table: name }));
  await read.run();
  const values = Object.fromEntries(CASES.map(([column, , text, value = text]) => [column, value]));
  expect(read.records.slice(0, 2).map(Object.entries)).toEqual([1, 2].map((id) => Object.entries({ id, ...values })));
  expect(capture.records.map(({ after }) => Object.entries(after!))).toEqual(read.records.map(Object.entries));

  expect(await writeAll(postgresSink({ connection, table: "table" }), read.records)).toEqual([]);
  expect(await writeAll(postgresChangeSink({ connection, tables: { [name]: "mirror" } }), capture.records)).toEqual([]);
  expect([...(await db.difference(table, '"table"')), ...(await db.difference(table, "mirror"))]).toEqual([]);
});

it("writes JavaScript's own values as Postgres reads them back", async () => {
  const db =
    await database(`CREATE TABLE t (id int, text text, float float8, big int8, texts text[], doc json, bytes bytea,
    date timestamptz, millis timestamptz)`);
  const text = fc.string({
    unit: fc.oneof(fc.constantFrom(..."\\\t\n\r\"'{},N. "), fc.string({ unit: "grapheme", maxLength: 1 })),
  });
  const date = fc.date({ min: new Date("-004000-01-01"), max: new Date("+200000-01-01"), noInvalidDate: true });
  const row = fc.record({
    text,
    float: fc.double(),
    big: fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }),
    texts: fc.array(fc.option(text)),
    doc: fc.oneof(fc.array(text), fc.record({ text }, { noNullPrototype: true })),
    bytes: fc.uint8Array(),
    date,
    millis: date.map(Number),
  });
  const rows = fc.sample(row, { seed: 11, numRuns: 300 }).map((each, id) => ({ id, ...each }));
  expect(await writeAll(postgresSink({ connection: db.connection, table: "t" }), rows)).toEqual([]);
  expect(await db.sql("SELECT * FROM t ORDER BY id")).toEqual(
    rows.map((each) => ({
      ...each,
      big: `${each.big}`,
      bytes: Buffer.from(each.bytes),
      millis: new Date(each.millis),
    })),
  );
});

it("refuses wrong options at once", () => {
  const { connection } = { connection: "postgres://nobody@127.0.0.1:1/none" };
  expect(() => postgresSink({ connection, table: "a.b.c" })).toThrow(/not a table's name/);
  expect(() => postgresSink({ connection, table: "t".repeat(64) })).toThrow(/at most 63 bytes/);
  expect(() => postgresSink({ connection, table: "t", deleteWhen: () => true })).toThrow(/needs a "key"/);
  expect(() => postgresSink({ connection: "host=db password=x", table: "t" })).toThrow(/must be a URL/);
  expect(() => postgresSource({ connection, table: "t", columns: [] })).toThrow(/one or more names/);
  expect(() => postgresSource({ connection, table: "t", where: "$1", parameters: [undefined] })).toThrow(
    /\$1 is undefined/,
  );
  expect(() => postgresCdcSource({ connection, tables: ["t"], slot: "My-Slot" })).toThrow(/lower-case/);
});

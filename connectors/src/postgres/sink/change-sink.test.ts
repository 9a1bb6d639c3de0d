import fc from "fast-check";
import { expect, it } from "vitest";
import { usePostgres } from "../../../test/postgres/database.js";
import { attemptOf, writeAll } from "../../../test/postgres/jobs.js";
import { postgresChangeSink, type Change } from "../index.js";

const { database } = usePostgres();

it("ends as the changes would one by one, with new keys, missing values and truncation among them", async () => {
  const db = await database("CREATE TABLE t (k int PRIMARY KEY, n int, big int NOT NULL)");
  const attempt = await attemptOf(postgresChangeSink({ connection: db.connection, tables: ["t"] }), 1);
  const step = fc.record({ k: fc.nat(5), to: fc.nat(5), n: fc.nat(99), dice: fc.nat(19) });
  const model = new Map<number, object>();
  for (const [index, steps] of fc
    .sample(fc.array(step, { maxLength: 16 }), { seed: 3, numRuns: 40, unbiased: true })
    .entries()) {
    const changes = steps.map(({ k, to, n, dice }): Change => {
      const old = model.get(k);
      if (dice === 0) return (model.clear(), { table: "t", op: "truncate", before: null, after: null });
      if (!old)
        return (model.set(k, { k, n, big: n }), { table: "t", op: "insert", before: null, after: { k, n, big: n } });
      model.delete(k);
      if (dice < 4) return { table: "t", op: "delete", before: { k }, after: null };
      const after = { k: model.has(to) ? k : to, n, ...(dice % 2 === 0 && { big: dice }) };
      model.set(after.k, { ...old, ...after });
      return { table: "t", op: "update", before: after.k === k ? null : { k }, after };
    });
    await attempt.commit(await attempt.prepare(index + 1, changes));
    expect(attempt.bad).toEqual([]);
    expect(new Map((await db.sql("TABLE t")).map((row) => [row.k, row]))).toEqual(model);
  }
});

it("changes a key in place where other rows refer to it, and refuses a change to a table that it lacks", async () => {
  const db = await database(`CREATE TABLE t (k int PRIMARY KEY); INSERT INTO t VALUES (1);
    CREATE TABLE child (k int REFERENCES t ON UPDATE CASCADE ON DELETE CASCADE); INSERT INTO child VALUES (1)`);
  const move: Change = { table: "source", op: "update", before: { k: 1 }, after: { k: 2 } };
  const bad = await writeAll(postgresChangeSink({ connection: db.connection, tables: { source: "t" } }), [
    move,
    { ...move, table: "u" },
  ]);
  expect(await db.sql("TABLE child")).toEqual([{ k: 2 }]);
  expect(bad).toMatchObject([{ reason: expect.stringMatching(/table "u", which is not among/) }]);
});

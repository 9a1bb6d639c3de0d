import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { read, RUNS, write } from "../../../test/in-memory.js";
import { csv } from "../index.js";

describe("writing csv", () => {
  it("reads back what it wrote", async () => {
    const columns = { s: "string", n: "number?", b: "bigint?", f: "boolean?", t: "timestamp?" } as const;
    const anyRow = fc.record(
      {
        s: fc.string({ unit: fc.constantFrom(...'a=- é😀",;|\t\n\r') }),
        n: fc.option(fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0)),
        b: fc.option(fc.bigInt()),
        f: fc.option(fc.boolean()),
        t: fc.option(fc.integer({ min: Date.parse("0000-01-01T00:00:00Z"), max: Date.parse("9999-12-31T23:59:59Z") })),
      },
      { noNullPrototype: true },
    );
    const anyOptions = fc.record({
      delimiter: fc.constantFrom(",", ";", "\t", " ", "-"),
      decimal: fc.constantFrom(".", ","),
      header: fc.boolean(),
    });
    await fc.assert(
      fc.asyncProperty(fc.array(anyRow), anyOptions, async (rows, options) => {
        const format = csv({ ...options, columns, escapeFormulas: false });
        const all = [...rows, { s: "", n: null, b: null, f: null, t: null }];
        expect((await read(format, write(format, all).text)).records).toEqual(all);
      }),
      RUNS,
    );
  });

  it("keeps formulas as text, and negative numbers as numbers", () => {
    const rows = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\tx", " =1", "a;=1", "-5"].map((text) => ({ text, n: -1.5 }));
    const { text } = write(csv({ columns: { text: "string", n: "number" } }), rows);
    const cells = ["'=1+1", "'+A1", "'-2+3", "'@SUM(A1)", `"'\tx"`, "' =1", '"a;=1"', "-5"];
    expect(text).toBe(`text,n\n${cells.map((cell) => `${cell},-1.5\n`).join("")}`);
    expect(write(csv(), [{ "=name": "x" }]).text).toBe("'=name\nx\n");
  });

  it("rejects a record with a cell of the wrong type, and keeps the rest of the batch", () => {
    const format = csv({ columns: { id: "number", at: "timestamp?" } });
    expect(
      write(format, [{ id: "1" }, { id: 2, at: 0 }, { id: NaN }, {}, { id: 3, at: 0.5 }, null, { id: 4 }]),
    ).toEqual({
      text: "id,at\n2,1970-01-01T00:00:00.000Z\n4,\n",
      reasons: [
        'column "id" is "1", not a finite number',
        'column "id" is NaN, not a finite number',
        'column "id" is undefined, not a finite number',
        'column "at" is 0.5, not whole epoch milliseconds in the years 0 to 9999',
        "the record is null, not an object with a field for each column",
      ],
    });
  });

  it("writes no header until there is a row", () => {
    expect(write(csv({ columns: { id: "number" } }), [{ id: "bad" }]).text).toBe("");
  });

  it("takes undeclared columns from the first record, and drops no field of a later one", () => {
    const { text, reasons } = write(csv(), [{ a: {} }, { a: "1", b: "2" }, { b: "4", a: "3" }, { a: "5", c: "6" }]);
    expect(text).toBe("a,b\n1,2\n3,4\n");
    expect(reasons).toEqual([expect.stringContaining("does not fit"), expect.stringContaining('no field "c"')]);
  });
});

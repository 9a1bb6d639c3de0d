import fc from "fast-check";
import { describe, expect, it, vi } from "vitest";
import { read, RUNS } from "../../../test/in-memory.js";
import { checkCsvReading, checkCsvWriting, CSV_COLUMNS } from "../../../test/quick-csv.js";
import { csv } from "../index.js";
import * as cells from "./cells.js";

const text = fc.constantFrom(
  "a",
  "",
  " b",
  "é😀 ",
  '"q"',
  '"a""b"',
  '"x,y;z"',
  '"two\nlines"',
  '5" disk',
  '"open',
  '"a" ',
  "\t",
  "\0",
  "long enough to be a slice",
);
const number = fc.oneof(
  fc.integer().map(String),
  fc.constantFrom(
    "",
    "-0",
    "007",
    "1.5",
    "1,5",
    "1.234",
    '"1,234"',
    " 2",
    "1e3",
    "9007199254740993",
    "123456789012345",
    "-",
    "x",
  ),
);
const row = fc.oneof(
  { weight: 6, arbitrary: fc.tuple(text, number, text, fc.constantFrom("2013-01-01T05:15:00Z", "03/04/2013", "")) },
  fc.array(fc.oneof(text, number), { maxLength: 6 }),
);

describe("CSV with quick paths", () => {
  it("reads the same records, bad rows and line numbers as the plain path", async () => {
    await fc.assert(
      fc.asyncProperty(
        fc.array(fc.tuple(row, fc.constantFrom("\n", "\n", "\r\n", "\r")), { maxLength: 8 }),
        fc.constantFrom(",", ";", "\t", ", "),
        fc.boolean(),
        async (rows, delimiter, isTyped) => {
          const body = rows.map(([each, end]) => each.join(delimiter) + end).join("");
          await checkCsvReading(Buffer.from(body), delimiter, isTyped);
        },
      ),
      RUNS,
    );
  });

  it("writes the same rows, and refuses the same records, as the plain path", () => {
    const piece = fc.constantFrom(...'ab1 ,;|\t\n"=+-@é😀\u00a0\ufeff', "\ud800", "SEP=");
    const cell = fc.oneof(
      fc.string({ unit: piece, maxLength: 3 }),
      fc.double(),
      fc.integer(),
      fc.bigInt(),
      fc.constantFrom(null, undefined, true, [], 0),
    );
    const fitting = fc.record({
      name: fc.string({ unit: piece, maxLength: 2 }),
      amount: fc.option(fc.double()),
      note: fc.option(fc.string({ unit: piece, maxLength: 2 })),
      at: fc.option(fc.integer()),
    });
    const any = fc.record({ name: cell, amount: cell, note: cell, at: cell, other: cell }, { requiredKeys: [] });
    fc.assert(
      fc.property(
        fc.array(fc.oneof(fitting, any, cell)),
        fc.constantFrom(",", ";", "\t"),
        fc.boolean(),
        checkCsvWriting,
      ),
      { ...RUNS, numRuns: RUNS.numRuns * 3 },
    );
  });

  it("leaves nearly no usual row to the plain path", async () => {
    const split = vi.spyOn(cells, "splitCells");
    const rows = '"Zoë ""Z""",12,,2013-01-01T05:15:00Z\r\n'.repeat(20_000);
    const { records } = await read(csv({ columns: CSV_COLUMNS }), `name,amount,note,at\r\n${rows}`);
    expect(records.at(-1)).toEqual({ name: 'Zoë "Z"', amount: 12, note: null, at: Date.UTC(2013, 0, 1, 5, 15) });
    expect(split.mock.calls.length).toBeGreaterThan(0);
    expect(split.mock.calls.length).toBeLessThan(2000);
  });
});

import { afterEach, describe, expect, it, vi } from "vitest";
import { read } from "../../../test/in-memory.js";
import { csv, type Columns, type CsvOptions } from "../index.js";

/** The cell's value, or the reason why it is bad. */
async function cell(type: Columns[string], text: string, options: CsvOptions = {}): Promise<unknown> {
  const { records, bad } = await read(csv({ ...options, columns: { x: type } }), `x\n"${text}"`);
  return bad[0]?.reason ?? records[0]?.x;
}

const SIX = Date.UTC(2013, 6, 31, 6);

afterEach(() => void vi.unstubAllEnvs());

describe("a csv cell", () => {
  it.each([
    ["number", "-12.5", -12.5],
    ["number", "+.5E3", 500],
    ["number", "1.234", 1.234],
    ["number", "007", 7],
    ["number?", " ", null],
    ["bigint", "-9007199254740993", -9007199254740993n],
    ["boolean", "TRUE", true],
    ["boolean", "0", false],
    ["string", "", ""],
    ["string", " a ", " a "],
    ["timestamp", "2013-07-31T06:00:00Z", SIX],
    ["timestamp", "2013-07-31 06:00", SIX],
    ["timestamp", "2013-07-31T06:00:00.1239", SIX + 123],
    ["timestamp", "2013-07-31T11:30:00+05:30", SIX],
    ["timestamp", "2013-07-31 02:00:00-04", SIX],
    ["timestamp", "2012-02-29", Date.UTC(2012, 1, 29)],
    ["timestamp", "0050-01-01T00:00:00Z", Date.parse("0050-01-01T00:00:00Z")],
  ] as const)("of type %s reads %j, in any time zone", async (type, text, value) => {
    vi.stubEnv("TZ", "America/New_York");
    expect(await cell(type, text)).toBe(value);
  });

  it.each([
    ...["0x10", "1_000", "NaN", "Infinity", "1e999", "1 2", "1,234", "-", "9007199254740993"].map((x) => ["number", x]),
    ...["1.0", "0x10"].map((text) => ["bigint", text]),
    ["boolean", "maybe"],
    ...["2013-02-29", "1900-02-29", "2013-13-01", "2013-07-31T24:00", "03/04/2013", "1375250400"].map((text) => [
      "timestamp",
      text,
    ]),
  ] as [Columns[string], string][])("of type %s refuses %j", async (type, text) => {
    expect(await cell(type, text)).toContain(`column "x" is "${text}", `);
  });

  it("names the column and the value", async () => {
    expect(await cell("number", "12,50 EUR")).toBe('column "x" is "12,50 EUR", not a number');
    expect(await cell("number", "")).toBe('column "x" is empty, not a number (the type "number?" allows that)');
  });

  it("is not guessed at when its decimal mark is in doubt", async () => {
    expect(await cell("number", "1,5")).toContain('set decimal: ","');
    expect(await cell("number", "1,5", { decimal: "," })).toBe(1.5);
    expect(await cell("number", "1.234", { decimal: "," })).toContain("not a number");
    expect(await cell("number", "1.234", { delimiter: ";" })).toContain('set decimal: "."');
    expect(await cell("number", "1.234", { delimiter: ";", decimal: "." })).toBe(1.234);
  });
});

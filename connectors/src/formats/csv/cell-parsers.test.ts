import fc from "fast-check";
import { afterEach, describe, expect, it, vi } from "vitest";
import { read, RUNS } from "../../../test/in-memory.js";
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
    ["number", "-12,5", -12.5],
    ["number", "0,123", 0.123],
    ["number", "1,234,567", 1_234_567],
    ["number", "12,34,567.5", 1_234_567.5],
    ["number", "1.234,56", 1234.56],
    ["number", "−1\u202f234,5", -1234.5],
    ["number", "1'234.50", 1234.5],
    ["bigint", "9,007,199,254,740,993", 9007199254740993n],
    ["boolean", "Yes", true],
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
    ...[
      ...["31.07.2013 06:00:00", "31.7.13 6:00", "2013/07/31 06:00", "20130731T060000Z", "7/31/2013 6:00 AM"],
      ...["31/07/2013, 06:00", "31-Jul-2013 06:00", "31-Jul-13 6am", "July 31st, 2013 at 6:00 a.m.", "7/31/13 6:00"],
      ...["Wed, 31 Jul 2013 06:00:00 GMT", "31/Jul/2013:08:00:00 +0200", "Wed Jul 31 06:00:00 UTC 2013"],
      ...["Wed Jul 31 2013 08:00:00 GMT+0200 (Central European Summer Time)", "2013-07-31T08:00+02:00[Europe/Rome]"],
    ].map((text) => ["timestamp", text, SIX] as const),
    ["timestamp", "03.04.2013 12:00 AM", Date.UTC(2013, 3, 3)],
    ["timestamp", "04/04/2013 12:30 PM", Date.UTC(2013, 3, 4, 12, 30)],
    ["timestamp", "2012-02-29", Date.UTC(2012, 1, 29)],
    ["timestamp", "0050-01-01T00:00:00Z", Date.parse("0050-01-01T00:00:00Z")],
  ] as const)("of type %s reads %j, in any time zone", async (type, text, value) => {
    vi.stubEnv("TZ", "America/New_York");
    expect(await cell(type, text)).toBe(value);
  });

  it.each([
    ...["0x10", "1_000", "NaN", "Infinity", "1e999", "1 2", "1,234", "1,23,4", "1.2.3", "-", "9007199254740993"].map(
      (x) => ["number", x],
    ),
    ...["1.0", "0x10"].map((text) => ["bigint", text]),
    ["boolean", "maybe"],
    ...[
      "2013-02-29",
      "1900-02-29",
      "2013-13-01",
      "2013-07-31T24:00",
      "03/04/2013",
      "1375250400",
      "13/07/31",
      "2013-07-31 06:00 CST",
    ].map((text) => ["timestamp", text]),
  ] as [Columns[string], string][])("of type %s refuses %j", async (type, text) => {
    expect(await cell(type, text)).toContain(`column "x" is "${text}", `);
  });

  it("names the column and the value", async () => {
    expect(await cell("number", "12,50 EUR")).toBe('column "x" is "12,50 EUR", not a number');
    expect(await cell("number", "")).toBe('column "x" is empty, not a number (the type "number?" allows that)');
  });

  it("is not guessed at when its decimal mark is in doubt", async () => {
    expect(await cell("number", "1,234")).toContain('which is 1234 or 1.234 (set decimal: "." for the first');
    expect(await cell("number", "1,234", { decimal: "," })).toBe(1.234);
    expect(await cell("number", "1,5", { decimal: "," })).toBe(1.5);
    expect(await cell("number", "1.234", { decimal: "," })).toBe(1234);
    expect(await cell("number", "1.5", { decimal: "," })).toContain("not a number");
    expect(await cell("number", "1.234", { delimiter: ";" })).toContain('set decimal: "."');
    expect(await cell("number", "1.234", { delimiter: ";", decimal: "." })).toBe(1.234);
  });

  it("is not guessed at when the order of its date is in doubt", async () => {
    expect(await cell("timestamp", "03/04/2013")).toContain('set dateOrder: "day-first" or "month-first"');
    expect(await cell("timestamp", "03/04/2013", { dateOrder: "month-first" })).toBe(Date.UTC(2013, 2, 4));
    expect(await cell("timestamp", "31/07/2013", { dateOrder: "month-first" })).toContain("not a valid date");
  });

  it("is in the option's time zone, unless it names its own", async () => {
    const timeZone = "America/New_York";
    expect(await cell("timestamp", "2013-07-31 02:00:00", { timeZone })).toBe(SIX);
    expect(await cell("timestamp", "2013-07-31T06:00:00Z", { timeZone })).toBe(SIX);
    expect(await cell("timestamp", "2013-03-10 03:00", { timeZone })).toBe(Date.UTC(2013, 2, 10, 7));
    expect(await cell("timestamp", "2013-03-10 02:30", { timeZone })).toContain("the clocks skip");
    const twice = (repeatedTime?: "earlier" | "later") =>
      cell("timestamp", "2013-11-03 01:30", { timeZone, repeatedTime });
    expect(await twice()).toContain("set repeatedTime");
    expect([await twice("earlier"), await twice("later")]).toEqual(
      [5, 6].map((hour) => Date.UTC(2013, 10, 3, hour, 30)),
    );
    expect(() => csv({ timeZone: "Mars/Olympus" })).toThrow('"Mars/Olympus" is not known');
  });

  it("holds the number that JavaScript reads in it, and the time that it printed", async () => {
    const anyDecimal = fc.stringMatching(/^-?\d{1,9}(\.\d{0,12})?$/);
    const anyDate = fc.date({ min: new Date("1000-01-01"), max: new Date("9999-01-01"), noInvalidDate: true });
    await fc.assert(
      fc.asyncProperty(anyDecimal, anyDate, async (text, date) => {
        expect(await cell("number", text)).toBe(Number(text));
        expect(await cell("timestamp", date.toISOString())).toBe(date.getTime());
        expect(await cell("timestamp", date.toUTCString())).toBe(Math.floor(date.getTime() / 1000) * 1000);
      }),
      RUNS,
    );
  });
});

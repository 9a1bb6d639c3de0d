import type { Column } from "../columns.js";
import { Malformed, show } from "../malformed.js";
import type { CsvSettings } from "./csv-options.js";
import type { Habits } from "./habits.js";
import { readUsualNumber, withMark } from "./numbers.js";
import { readTimestamp, readUsualTimestamp, type DateOrder } from "./timestamp.js";

/** What is known of how a file spells its cells. */
export interface CellStyle extends Pick<CsvSettings, "decimal" | "dateOrder" | "zone"> {
  readonly delimiter: string;
  readonly habits: Habits;
}

type Refuse = (problem: string) => never;

const INTEGER = /^[+-]?\d+$/;
const BOOLEANS = new Map([
  ...["true", "t", "yes", "y", "1"].map((word) => [word, true] as const),
  ...["false", "f", "no", "n", "0"].map((word) => [word, false] as const),
]);

/** Returns a function that reads the cells at `index`, or throws {@link Malformed}. */
export function createCellParser(column: Column, index: number, style: CellStyle): (cell: string) => unknown {
  const { name, type, optional } = column;
  if (type === "string") return optional ? (cell) => (cell === "" ? null : cell) : (cell) => cell;

  let text = "";
  const refuse: Refuse = (problem) => {
    throw new Malformed(`column "${name}" is ${show(text)}, ${problem}`);
  };
  const parse = { number: parseNumber, bigint: parseBigint, boolean: parseBoolean, timestamp: parseTime }[type];
  const parseAny = (cell: string): unknown => {
    text = cell.trim();
    if (text !== "") return parse(text, refuse, style, index);
    if (optional) return null;
    throw new Malformed(`column "${name}" is empty, not a ${type} (the type "${type}?" allows that)`);
  };
  if (type !== "number" || style.decimal === ",") return parseAny;
  return (cell) => {
    const value = readUsualNumber(cell, isPointSure(style));
    return Number.isNaN(value) ? parseAny(cell) : value;
  };
}

/** Spreadsheets use semicolons where the comma is the decimal mark, and there a point groups thousands. */
function isPointSure({ decimal, delimiter, habits }: CellStyle): boolean {
  if (decimal !== undefined || !habits.hasLookedForMarks) return decimal === ".";
  const marks = habits.marks();
  return marks.includes(".") && (marks.length === 1 || delimiter !== ";");
}

/** As JavaScript spells it. */
function plainNumber(text: string, refuse: Refuse, style: CellStyle): string | undefined {
  if (style.decimal) return withMark(text, style.decimal);
  const [point, comma] = [withMark(text, "."), withMark(text, ",")];
  if (point === undefined || comma === undefined || point === comma) return point ?? comma;
  const marks = style.habits.marks();
  if (marks.length === 1) return marks[0] === "." ? point : comma;
  if (text.includes(".") && isPointSure(style)) return point;
  return refuse(`which is ${point} or ${comma} (set decimal: "." for the first, or decimal: "," for the second)`);
}

function parseNumber(text: string, refuse: Refuse, style: CellStyle): number {
  const plain = plainNumber(text, refuse, style) ?? refuse("not a number");
  const value = Number(plain);
  if (!INTEGER.test(plain)) return Number.isFinite(value) ? value : refuse("too large for a number");
  if (Number.isSafeInteger(value) || String(value) === plain) return value;
  if (Number.isFinite(value) && BigInt(value) === BigInt(plain)) return value;
  return refuse('too long for a number to hold exactly (use the type "bigint" or "string")');
}

function parseBigint(text: string, refuse: Refuse, style: CellStyle): bigint {
  const plain = INTEGER.test(text) ? text : (plainNumber(text, refuse, style) ?? "");
  return INTEGER.test(plain) ? BigInt(plain) : refuse("not a whole number");
}

function parseBoolean(text: string, refuse: Refuse): boolean {
  return BOOLEANS.get(text.toLowerCase()) ?? refuse("not true or false");
}

function parseTime(text: string, refuse: Refuse, style: CellStyle, index: number): number {
  let reading = readUsualTimestamp(text);
  let offset = text.endsWith("Z") ? 0 : undefined;
  if (Number.isNaN(reading)) {
    const readings = readTimestamp(text);
    if (!readings && INTEGER.test(text)) refuse('not a timestamp (for epoch times, use the type "number")');
    if (!readings) return refuse("not a valid timestamp such as 2013-07-31T06:00:00Z");
    const { byOrder, isOpen } = readings;
    reading = isOpen ? chooseReading(text, byOrder, refuse, style, index) : (byOrder["year-first"] as number);
    offset = readings.offset;
  }
  const time = offset === undefined ? style.zone(reading) : reading - offset;
  return typeof time === "number" ? time : refuse(time);
}

function chooseReading(
  text: string,
  byOrder: Partial<Record<DateOrder, number>>,
  refuse: Refuse,
  { dateOrder, habits }: CellStyle,
  index: number,
): number {
  // Those who write dates with points put the day first.
  const order = dateOrder ?? (/^\d+\./.test(text) ? "day-first" : undefined);
  if (order) return byOrder[order] ?? refuse(`not a valid date if it is ${order} (check the option "dateOrder")`);
  const theOnlyOne = (orders: readonly DateOrder[]): number | undefined => {
    const [first, ...others] = orders.flatMap((each) => byOrder[each] ?? []);
    return others.every((other) => other === first) ? first : undefined;
  };
  const valid = Object.keys(byOrder) as DateOrder[];
  return (
    theOnlyOne(valid) ??
    theOnlyOne(habits.orders(index)) ??
    refuse(`which could be more than one date (set dateOrder: ${valid.map(show).join(" or ")})`)
  );
}

import { Malformed, show } from "../malformed.js";
import type { Column } from "./columns.js";
import { parseTimestamp } from "./timestamp.js";

/** What a file's numbers look like. */
export interface NumberStyle {
  readonly delimiter: string;
  readonly decimal: "." | "," | undefined;
}

type Refuse = (problem: string) => never;

const INTEGER = /^[+-]?\d+$/;
const WITH_POINT = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const WITH_COMMA = /^[+-]?(?:\d+(?:,\d*)?|,\d+)(?:e[+-]?\d+)?$/i;
const POINT_OR_THOUSANDS = /^[+-]?[1-9]\d{0,2}\.\d{3}$/;
const BOOLEANS = new Map([
  ["true", true],
  ["false", false],
  ["1", true],
  ["0", false],
]);

/** Returns a function that reads the column's cells, or throws {@link Malformed}. */
export function createCellParser({ name, type, optional }: Column, style: NumberStyle): (cell: string) => unknown {
  if (type === "string") return optional ? (cell) => (cell === "" ? null : cell) : (cell) => cell;

  let text = "";
  const refuse: Refuse = (problem) => {
    throw new Malformed(`column "${name}" is ${show(text)}, ${problem}`);
  };
  const parse = { number: parseNumber, bigint: parseBigint, boolean: parseBoolean, timestamp: parseTime }[type];
  return (cell) => {
    text = cell.trim();
    if (text !== "") return parse(text, refuse, style);
    if (optional) return null;
    throw new Malformed(`column "${name}" is empty, not a ${type} (the type "${type}?" allows that)`);
  };
}

function parseNumber(text: string, refuse: Refuse, { delimiter, decimal }: NumberStyle): number {
  if (INTEGER.test(text)) {
    const whole = Number(text);
    if (Number.isSafeInteger(whole) || String(whole) === text) return whole;
    if (Number.isFinite(whole) && BigInt(whole) === BigInt(text)) return whole;
    return refuse('too long for a number to hold exactly (use the type "bigint" or "string")');
  }
  if (!(decimal === "," ? WITH_COMMA : WITH_POINT).test(text)) {
    const hasComma = decimal === undefined && WITH_COMMA.test(text);
    return refuse(`not a number${hasComma ? ' (if the comma is a decimal comma, set decimal: ",")' : ""}`);
  }
  // Spreadsheets use semicolons where the comma is the decimal mark, and there a point groups thousands.
  if (delimiter === ";" && decimal === undefined && POINT_OR_THOUSANDS.test(text)) {
    return refuse('in which the point may group thousands (if it is a decimal point, set decimal: ".")');
  }
  const value = Number(decimal === "," ? text.replace(",", ".") : text);
  return Number.isFinite(value) ? value : refuse("too large for a number");
}

function parseBigint(text: string, refuse: Refuse): bigint {
  return INTEGER.test(text) ? BigInt(text) : refuse("not a whole number");
}

function parseBoolean(text: string, refuse: Refuse): boolean {
  return BOOLEANS.get(text.toLowerCase()) ?? refuse("not true or false");
}

function parseTime(text: string, refuse: Refuse): number {
  const time = parseTimestamp(text);
  if (!Number.isNaN(time)) return time;
  if (INTEGER.test(text)) return refuse('not an ISO 8601 timestamp (for epoch times, use the type "number")');
  return refuse("not a valid ISO 8601 timestamp such as 2013-07-31T06:00:00Z");
}

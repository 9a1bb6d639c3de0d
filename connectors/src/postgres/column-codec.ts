// Values cross in Postgres's own text. Only types that JavaScript holds exactly become something else.
import type { Column } from "./table.js";

export type Row = Record<string, unknown>;
export type Decoder = (text: string) => unknown;
/** Takes any value but null and undefined. Throws {@link BadValue}. */
export type Encoder = (value: unknown) => string;

/** The ids of built-in types, which are the same in every database. */
export const TYPE = {
  bool: 16,
  bytea: 17,
  int8: 20,
  int2: 21,
  int4: 23,
  json: 114,
  float4: 700,
  float8: 701,
  date: 1082,
  timestamp: 1114,
  timestamptz: 1184,
  numeric: 1700,
  jsonb: 3802,
} as const;

const NUMBERS: number[] = [TYPE.int2, TYPE.int4, TYPE.float4, TYPE.float8];
const MOMENTS: number[] = [TYPE.date, TYPE.timestamp, TYPE.timestamptz];

/** Its message completes "the value is …, which". */
export class BadValue extends Error {}

export const isInteger = (typeId: number): boolean => [TYPE.int2, TYPE.int4, TYPE.int8].some((id) => id === typeId);

/** Whether a number goes into a column of this type as the digits that JavaScript prints for it. */
export const takesDigits = (typeId: number): boolean =>
  NUMBERS.includes(typeId) || typeId === TYPE.int8 || typeId === TYPE.numeric;

const unchanged: Decoder = (text) => text;

export function decoderOf(typeId: number): Decoder {
  if (typeId === TYPE.bool) return (text) => text === "t";
  return NUMBERS.includes(typeId) ? Number : unchanged;
}

/** Rows are copies of this, so that they share a layout, and a column named `__proto__` is a field like any other. */
export const blankRow = (names: readonly string[]): Row => Object.fromEntries(names.map((name) => [name, null]));

export function rowDecoder(columns: readonly Column[]): (texts: readonly (string | null)[]) => Row {
  const names = columns.map(({ name }) => name);
  const decoders = columns.map(({ typeId }) => decoderOf(typeId));
  const blank = blankRow(names);
  return (texts) => {
    const row = { ...blank };
    for (let index = 0; index < names.length; index++) {
      const text = texts[index] as string | null;
      if (text !== null) row[names[index] as string] = (decoders[index] as Decoder)(text);
    }
    return row;
  };
}

/** Text is always taken as Postgres's text for the type, so whatever a source emits goes back unchanged. */
export function encoderOf({ typeId, elementTypeId }: Pick<Column, "typeId" | "elementTypeId">): Encoder {
  if (elementTypeId !== 0) {
    const element = encoderOf({ typeId: elementTypeId, elementTypeId: 0 });
    return (value) => (Array.isArray(value) ? arrayText(value, element) : scalarText(value));
  }
  if (typeId === TYPE.json || typeId === TYPE.jsonb) return jsonText;
  if (typeId === TYPE.bytea) return (value) => (value instanceof Uint8Array ? hexText(value) : scalarText(value));
  if (MOMENTS.includes(typeId)) return (value) => scalarText(typeof value === "number" ? new Date(value) : value);
  return typeId === TYPE.int8 ? int8Text : scalarText;
}

/** For a bound parameter, whose type only the server knows. */
export function parameterText(value: unknown): string | null {
  if (value === null) return null;
  if (Array.isArray(value)) return arrayText(value, (element) => parameterText(element) as string);
  if (value instanceof Uint8Array) return hexText(value);
  const text = typeof value === "object" && !(value instanceof Date) ? jsonText(value) : scalarText(value);
  checkStorable(text);
  return text;
}

const NEEDS_CARE = /[\0\t\n\r\\\ud800-\udfff]/;
const ESCAPES: Record<string, string> = { "\t": "\\t", "\n": "\\n", "\r": "\\r", "\\": "\\\\" };

/** A field of COPY's text format. */
export function copyField(text: string): string {
  if (!NEEDS_CARE.test(text)) return text;
  checkStorable(text);
  return text.replace(/[\t\n\r\\]/g, (character) => ESCAPES[character] as string);
}

function checkStorable(text: string): void {
  if (text.includes("\0")) throw new BadValue("holds a NUL character, and Postgres cannot store one");
  if (/\p{Surrogate}/u.test(text)) throw new BadValue("holds half of a surrogate pair, and so is not valid Unicode");
}

function scalarText(value: unknown): string {
  if (typeof value === "string") return value;
  if (typeof value === "number") return value === 0 && 1 / value < 0 ? "-0" : `${value}`;
  if (typeof value === "boolean" || typeof value === "bigint") return `${value}`;
  if (!(value instanceof Date)) throw new BadValue("does not fit the type");
  if (Number.isNaN(value.getTime())) throw new BadValue("is not a valid time");
  const year = value.getUTCFullYear();
  const rest = value.toISOString().slice(-20);
  return year > 0 ? `${`${year}`.padStart(4, "0")}${rest}` : `${`${1 - year}`.padStart(4, "0")}${rest} BC`;
}

function int8Text(value: unknown): string {
  if (typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER)
    throw new BadValue("is too large for a number to hold exactly. Give it as a bigint or as text");
  return scalarText(value);
}

function jsonText(value: unknown): string {
  if (typeof value !== "object") return scalarText(value);
  try {
    return JSON.stringify(value) ?? "null";
  } catch (error) {
    throw new BadValue(`cannot be written as JSON: ${(error as Error).message}`);
  }
}

const hexText = (bytes: Uint8Array): string =>
  `\\x${Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength).toString("hex")}`;

const MAX_DIMENSIONS = 6;

function arrayText(values: unknown[], element: Encoder, dimension = 1): string {
  if (dimension > MAX_DIMENSIONS) throw new BadValue(`has more than ${MAX_DIMENSIONS} dimensions`);
  const texts = Array.from(values, (value) => {
    if (value === null || value === undefined) return "NULL";
    if (Array.isArray(value)) return arrayText(value, element, dimension + 1);
    return `"${element(value).replace(/["\\]/g, "\\$&")}"`;
  });
  return `{${texts.join(",")}}`;
}

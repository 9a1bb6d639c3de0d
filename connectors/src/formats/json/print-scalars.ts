// Each function writes a value at `at` as `JSON.stringify` would and returns where it ends, or gives -1.
import { OUTPUT, OUTPUT_LIMIT, printAscii, printNumber, printWide } from "../quick/output.js";

const [bytes, limit] = [OUTPUT, OUTPUT_LIMIT];

const [QUOTE, BACKSLASH] = [34, 92];
/** As in "\u001f". */
const MOST_BYTES_PER_UNIT = 6;
const ESCAPES = Array.from({ length: BACKSLASH + 1 }, (_, unit) =>
  JSON.stringify(String.fromCharCode(unit)).slice(1, -1),
);
const { toJSON } = Date.prototype;

export function printScalar(value: unknown, at: number): number {
  if (typeof value === "string") return printString(value, at);
  return typeof value === "number" && value - value === 0 ? printNumber(value, at) : printOther(value, at);
}

function printOther(value: unknown, at: number): number {
  if (value === null || typeof value === "number") return printAscii("null", at);
  if (typeof value === "boolean") return printAscii(value ? "true" : "false", at);
  if (!(value instanceof Date) || value.toJSON !== toJSON) return -1;
  const text: unknown = value.toJSON();
  return typeof text === "string" ? printString(text, at) : -1;
}

function printString(text: string, at: number): number {
  if (text.length * MOST_BYTES_PER_UNIT > limit - at) return -1;
  bytes[at++] = QUOTE;
  for (let index = 0; index < text.length; index++) {
    const unit = text.charCodeAt(index);
    if (unit < 32 || unit === QUOTE || unit === BACKSLASH || unit > 0x7f) return printRichString(text, index, at);
    bytes[at++] = unit;
  }
  bytes[at] = QUOTE;
  return at + 1;
}

function printRichString(text: string, from: number, at: number): number {
  for (let index = from; index < text.length; index++) {
    const unit = text.charCodeAt(index);
    if (unit > 0x7f) {
      const end = printWide(text, index, at);
      if (end < 0) return -1;
      if (end - at === 4) index++;
      at = end;
    } else if (unit < 32 || unit === QUOTE || unit === BACKSLASH) at = printAscii(ESCAPES[unit] as string, at);
    else bytes[at++] = unit;
  }
  bytes[at] = QUOTE;
  return at + 1;
}

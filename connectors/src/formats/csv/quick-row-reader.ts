// Reads the usual rows straight from their bytes. A cell that is not plain text or a plain number goes to the same
// parser as on the plain path, and a row that is odd in any way is left to that path whole.
import { Malformed } from "../malformed.js";
import { generate, Names } from "../quick/generate.js";
import { CURSOR, INPUT, type QuickReader } from "../quick/input.js";
import { addCodePoint, asciiAt, codePointAt, UNITS, unitsText, utf8Size } from "../quick/input-text.js";
import { MOST_COMPILATIONS } from "../quick/specializer.js";
import { Undecided } from "../text/text-blocks.js";
import { createCellParser, type CellStyle } from "./cell-parsers.js";
import type { Layout } from "./layout.js";

const [bytes, cursor, units] = [INPUT, CURSOR, UNITS];
const [TAB, LF, CR, SPACE, QUOTE, MINUS, ZERO] = [9, 10, 13, 32, 34, 45, 48];
/** It bounds the size of the code. */
const MOST_COLUMNS = 256;

type CellParser = (cell: string) => unknown;
type RowReader = (start: number, parsers: readonly CellParser[]) => unknown;

/** The generated readers of one format. Files with the same layout share one. */
export class QuickRowReaders {
  readonly #byLayout = new Map<string, RowReader | undefined>();

  readerFor(layout: Layout, style: CellStyle & { readonly isPadded: boolean }): QuickReader | undefined {
    const delimiter = style.delimiter.charCodeAt(0);
    const isPlain = style.delimiter.length === 1 && delimiter < 0x80 && !/[\d-]/.test(style.delimiter);
    if (!isPlain || layout.width > MOST_COLUMNS) return undefined;
    const signature = JSON.stringify([layout, delimiter, style.isPadded]);
    if (!this.#byLayout.has(signature) && this.#byLayout.size < MOST_COMPILATIONS) {
      this.#byLayout.set(signature, generateRowReader(layout, delimiter, style.isPadded));
    }
    const read = this.#byLayout.get(signature);
    if (!read) return undefined;
    const parsers = layout.fields.map(({ column, index }) => createCellParser(column, index, style));
    return (start) => {
      try {
        return mayBeBlank(start, delimiter) ? undefined : read(start, parsers);
      } catch (error) {
        if (error instanceof Malformed || error instanceof Undecided) return undefined;
        throw error;
      }
    };
  }
}

function generateRowReader(
  { width, fields, firstUnnamed = width }: Layout,
  delimiter: number,
  isPadded: boolean,
): RowReader | undefined {
  const names = new Names();
  const cells = Array.from({ length: width }, (_, index) => {
    const uses = fields.filter((field) => field.index === index);
    const isNumber = uses.length > 0 && uses.every(({ column }) => column.type === "number");
    const read = `${isNumber ? `readInteger(at, ${delimiter}) ?? ` : ""}readCell(at, ${delimiter})`;
    const next = `at = cursor[0];
      if (bytes[at++] !== ${delimiter}) return;
      ${isPadded ? `while (bytes[at] === ${SPACE}) at++;` : ""}`;
    return `${index > 0 ? next : ""}
      const cell${index} = ${read};
      if (cell${index} ${index < firstUnnamed ? "=== undefined" : '!== ""'}) return;`;
  });
  const pairs = fields.map(({ column: { name, type, optional }, index }, place) => {
    const [cell, parsed] = [`cell${index}`, `parsers[${place}](cell${index})`];
    const value = type === "number" ? `typeof ${cell} === "number" ? ${cell} : ${parsed}` : parsed;
    return `[${names.add(name)}]: ${type === "string" && !optional ? cell : value}`;
  });
  const body = `return function readRow(at, parsers) {
    ${cells.join("\n")}
    const end = bytes[cursor[0]];
    return end === ${LF} || end === ${CR} ? { ${pairs.join(", ")} } : undefined;
  };`;
  return generate<RowReader>({ ...names.scope, bytes, cursor, readCell, readInteger }, body);
}

function mayBeBlank(at: number, delimiter: number): boolean {
  while (bytes[at] === delimiter || bytes[at] === SPACE || bytes[at] === TAB) at++;
  return (bytes[at] as number) < SPACE;
}

/** Up to 15 digits, which are exact, and mean the same with any decimal mark. */
function readInteger(start: number, delimiter: number): number | undefined {
  const first = bytes[start] === MINUS ? start + 1 : start;
  let at = first;
  let size = 0;
  for (let digit; (digit = (bytes[at] as number) - ZERO) >>> 0 <= 9; at++) size = size * 10 + digit;
  if (at === first || at - start > 15 || !endsCell(bytes[at] as number, delimiter)) return undefined;
  cursor[0] = at;
  return first === start ? size : -size;
}

const endsCell = (byte: number, delimiter: number): boolean => byte === delimiter || byte === LF || byte === CR;

function readCell(start: number, delimiter: number): string | undefined {
  const isQuoted = bytes[start] === QUOTE;
  const first = isQuoted ? start + 1 : start;
  const closing = isQuoted ? QUOTE : delimiter;
  let at = first;
  for (let byte; (byte = bytes[at] as number) !== closing && byte >= SPACE && byte < 0x80;) at++;
  const isWhole = isQuoted ? bytes[at] === QUOTE && bytes[at + 1] !== QUOTE : endsCell(bytes[at] as number, delimiter);
  if (!isWhole) return readRichCell(first, closing);
  cursor[0] = isQuoted ? at + 1 : at;
  return asciiAt(first, at);
}

/** With doubled quotes, or beyond ASCII. */
function readRichCell(at: number, closing: number): string | undefined {
  for (let length = 0; length < units.length - 1;) {
    const byte = bytes[at] as number;
    if (closing === QUOTE ? byte === QUOTE && bytes[++at] !== QUOTE : endsCell(byte, closing)) {
      cursor[0] = at;
      return unitsText(length);
    }
    const point = byte < 0x80 ? byte : codePointAt(at);
    if (point < SPACE) return undefined;
    length = addCodePoint(point, length);
    at += byte < 0x80 ? 1 : utf8Size(point);
  }
  return undefined;
}

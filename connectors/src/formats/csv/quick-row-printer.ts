// Prints the usual rows straight into bytes: those with no cell that needs quotes or could be taken for a formula.
import type { Column } from "../columns.js";
import { generate, Names } from "../quick/generate.js";
import { OUTPUT, OUTPUT_LIMIT, printAscii, printNumber, printWide, type QuickPrinter } from "../quick/output.js";
import { MOST_COMPILATIONS } from "../quick/specializer.js";
import type { CsvSettings } from "./csv-options.js";
import { printTimestamp } from "./timestamp.js";

const [bytes, limit] = [OUTPUT, OUTPUT_LIMIT];
const MOST_COLUMNS = 256;
const DELIMITERS = ",;\t|";
const [ANYWHERE, INSIDE] = [2, 1];
/** Where each ASCII character may stand in a cell that is written as it is. */
const PLACES = Uint8Array.from({ length: 0x80 }, (_, unit) => {
  const character = String.fromCharCode(unit);
  return unit < 32 || `"${DELIMITERS}`.includes(character) ? 0 : " =+-@".includes(character) ? INSIDE : ANYWHERE;
});

/** The generated printers of one format. Files with the same header share one. */
export class QuickRowPrinters {
  readonly #byHeader = new Map<string, QuickPrinter | undefined>();

  constructor(private readonly settings: CsvSettings) {}

  printerFor(header: readonly string[]): QuickPrinter | undefined {
    const { columns, decimal, delimiter = "," } = this.settings;
    const isPlain = delimiter.length === 1 && DELIMITERS.includes(delimiter) && decimal !== ",";
    if (!isPlain || header.length > MOST_COLUMNS || header.some((name) => name in Object.prototype)) return undefined;
    const signature = JSON.stringify(header);
    if (!this.#byHeader.has(signature) && this.#byHeader.size < MOST_COMPILATIONS) {
      this.#byHeader.set(signature, generateRowPrinter(header, columns, delimiter.charCodeAt(0)));
    }
    return this.#byHeader.get(signature);
  }
}

function generateRowPrinter(
  header: readonly string[],
  columns: readonly Column[] | undefined,
  delimiter: number,
): QuickPrinter | undefined {
  const names = new Names();
  const keys = header.map((name) => names.add(name));
  const cells = keys.map(
    (key, index) => `${index > 0 ? `bytes[at++] = ${delimiter};` : ""}
      value = record[${key}];
      at = ${printing(columns?.[index])};
      if (at >>> 0 > ${OUTPUT_LIMIT}) return -1;`,
  );
  const refuseOthers = `let next = 0;
    for (const key in record) switch (next++) {
      ${keys.map((key, index) => `case ${index}: if (key === ${key}) break; next++;`).join("\n")}
      default: return -1;
    }`;
  const body = `return function printRow(record, start) {
    if (typeof record !== "object" || record === null || Array.isArray(record)) return -1;
    ${columns ? "" : refuseOthers}
    let at = start, value;
    ${cells.join("\n")}
    return at - start < ${header.length} ? -1 : at;
  };`;
  return generate<QuickPrinter>({ ...names.scope, bytes, printCell, printTime }, body);
}

const KINDS = { string: '"string"', number: '"number"', bigint: '"bigint"', boolean: '"boolean"' };

/** An expression that prints `value`. */
function printing(column: Column | undefined): string {
  const empty = column?.optional === false ? "" : "value === null || value === undefined ? at : ";
  if (column?.type === "timestamp") return `${empty}printTime(value, at)`;
  return `${empty}${column ? `typeof value !== ${KINDS[column.type]} ? -1 : ` : ""}printCell(value, at)`;
}

function printTime(value: unknown, at: number): number {
  const text = printTimestamp(value);
  return text === undefined ? -1 : printAscii(text, at);
}

function printCell(value: unknown, at: number): number {
  if (typeof value === "string") return printText(value, at);
  if (typeof value === "number") return Number.isFinite(value) ? printNumber(value, at) : -1;
  if (typeof value !== "boolean" && typeof value !== "bigint") return -1;
  const text = String(value);
  return text.length > limit - at ? -1 : printAscii(text, at);
}

function printText(text: string, at: number): number {
  if (text.length === 0) return at;
  if (text.length * 3 > limit - at || !hasPlainEnds(text)) return -1;
  for (let index = 0; index < text.length; index++) {
    const unit = text.charCodeAt(index);
    if (unit < 0x80) {
      if (PLACES[unit] === 0) return -1;
      bytes[at++] = unit;
      continue;
    }
    const end = printWide(text, index, at);
    if (end < 0) return -1;
    if (end - at === 4) index++;
    at = end;
  }
  return at;
}

function hasPlainEnds(text: string): boolean {
  const first = text.charCodeAt(0);
  const last = text.charCodeAt(text.length - 1);
  if (first < 0x80 && PLACES[first] !== ANYWHERE) return false;
  const mayBeSpaced = first >= 0x80 || last >= 0x80 || last === 32;
  // A row that begins with "sep=" tells a spreadsheet its delimiter.
  const mayBeDirective = text.length > 3 && text.charCodeAt(3) === 61;
  return !mayBeDirective && !(mayBeSpaced && text.trim().length < text.length);
}

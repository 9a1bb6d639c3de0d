import { Malformed, show } from "../malformed.js";
import { checkWellFormed } from "../text/line-encoder.js";
import { isBlankRow } from "./cells.js";
import { fieldOf, fieldsOf, type CellTypes, type Column } from "../columns.js";
import type { CsvSettings } from "./csv-options.js";
import { printTimestamp } from "./timestamp.js";

const FORMULA = /^(?:[\t\r]|\s*[=+\-@])/;
const SIGNED_NUMBER = /^[+-]\d+(?:[.,]\d+)?(?:e[+-]?\d+)?$/i;
/** All the usual delimiters are quoted, for a spreadsheet may split at another one than ours and so find a formula. */
const NEEDS_QUOTES = /[",;\t|\r\n]|^\s|\s$|^sep=/i;

const EXPECTED: Record<keyof CellTypes, string> = {
  string: "text",
  number: "a finite number",
  bigint: "a bigint",
  boolean: "true or false",
  timestamp: "whole epoch milliseconds in the years 0 to 9999",
};

/** Prints the rows of one file. The header comes with the first row that can be written. */
export class RowPrinter {
  readonly #delimiter: string;
  /** The header, once it is written. With no columns declared, it has the fields of the first record. */
  #names: ReadonlySet<string> | undefined;

  constructor(private readonly settings: CsvSettings) {
    this.#delimiter = settings.delimiter ?? ",";
  }

  /** Undefined until the first row is printed. */
  get header(): string[] | undefined {
    return this.#names && [...this.#names];
  }

  /** Throws {@link Malformed} for a record that does not fit. */
  print(record: unknown): string {
    const { columns, header } = this.settings;
    const fields = fieldsOf(record);
    const names = this.#names ?? new Set(columns?.map(({ name }) => name) ?? Object.keys(fields));
    const row = this.#join(columns?.map((column) => this.#typed(column, fields)) ?? this.#untyped(names, fields));
    if (this.#names) return row;
    const headers = this.#join([...names].map((name) => this.#text("a field's name", name)));
    this.#names = names;
    return header ? `${headers}\n${row}` : row;
  }

  #typed({ name, type, optional }: Column, fields: Record<string, unknown>): string {
    const value = fieldOf(fields, name);
    if (optional && (value === null || value === undefined)) return "";
    const cell =
      type === "timestamp" ? printTimestamp(value) : typeof value === type ? this.#cell(name, value) : undefined;
    if (cell === undefined) throw new Malformed(`column "${name}" is ${show(value)}, not ${EXPECTED[type]}`);
    return cell;
  }

  #untyped(names: ReadonlySet<string>, fields: Record<string, unknown>): string[] {
    if (names.size === 0) throw new Malformed("the record has no fields");
    const extra = Object.keys(fields).find((name) => !names.has(name));
    if (extra !== undefined) {
      throw new Malformed(`the file's first record has no field ${show(extra)} (declare the option "columns")`);
    }
    return [...names].map((name) => {
      const value = fieldOf(fields, name);
      const cell = this.#cell(name, value ?? "");
      if (cell === undefined) throw new Malformed(`column "${name}" is ${show(value)}, which does not fit in a cell`);
      return cell;
    });
  }

  #cell(name: string, value: unknown): string | undefined {
    if (typeof value === "string") return this.#text(`column "${name}"`, value);
    if (typeof value === "bigint" || typeof value === "boolean") return String(value);
    if (!Number.isFinite(value)) return undefined;
    return this.settings.decimal === "," ? String(value).replace(".", ",") : String(value);
  }

  #text(what: string, text: string): string {
    checkWellFormed(what, text);
    return this.settings.escapeFormulas && FORMULA.test(text) && !SIGNED_NUMBER.test(text) ? `'${text}` : text;
  }

  #join(cells: readonly string[]): string {
    const delimiter = this.#delimiter;
    const quoted = cells.map((cell) =>
      cell.includes(delimiter) || (NEEDS_QUOTES.test(cell) && !this.#isDecimal(cell))
        ? `"${cell.replaceAll('"', '""')}"`
        : cell,
    );
    const row = quoted.join(delimiter);
    // A row of empty cells would be skipped as a blank one.
    return isBlankRow(row, delimiter) ? `""${row}` : row;
  }

  #isDecimal(cell: string): boolean {
    return this.settings.decimal === "," && /^-?\d+,\d+$/.test(cell);
  }
}

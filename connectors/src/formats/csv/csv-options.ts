import { checkOptions, FatalError } from "penstock";
import { show } from "../malformed.js";
import { TEXT_RULES, textSettings, type TextOptions, type TextSettings } from "../text/text-options.js";
import { listColumns, type Column, type Columns } from "../columns.js";
import { zoneOf, type Zone } from "./time-zone.js";

/** The options of {@link csv}. */
export interface CsvOptions extends TextOptions {
  /** One ASCII character. By default a comma is written, and a comma, semicolon, tab or "|" is found from the header. */
  delimiter?: string;
  /** Whether the first row names the columns. Default true. Without a header, cells are in the order of `columns`. */
  header?: boolean;
  /** How many rows to pass over at the top of each file that is read. Blank ones count. By default a title is found. */
  skipRows?: number;
  /** Writes an apostrophe before text that a spreadsheet would run as a formula. Default true. */
  escapeFormulas?: boolean;
  /** The decimal mark of numbers. By default "." is written, and the file's other numbers settle one such as 1,234. */
  decimal?: "." | ",";
  /** How to read a date such as 03/04/2013. By default the column's other dates settle it. */
  dateOrder?: "day-first" | "month-first" | "year-first";
  /** The zone of timestamps that name none, such as "Europe/Berlin". Default "UTC". Timestamps are written in UTC. */
  timeZone?: string;
  /** Which is meant by a time that `timeZone` has twice, as its clocks go back. Without it, that is a bad record. */
  repeatedTime?: "earlier" | "later";
}

/** {@link CsvOptions}, checked and with defaults. */
export interface CsvSettings extends TextSettings {
  readonly columns: readonly Column[] | undefined;
  readonly delimiter: string | undefined;
  readonly header: boolean;
  readonly skipRows: number | undefined;
  readonly escapeFormulas: boolean;
  readonly decimal: CsvOptions["decimal"];
  readonly dateOrder: CsvOptions["dateOrder"];
  readonly zone: Zone;
}

export function csvSettings(options: CsvOptions & { columns?: Columns }): CsvSettings {
  checkOptions("csv", options, {
    columns: "object?",
    delimiter: "string?",
    header: "boolean?",
    skipRows: "non-negative integer?",
    escapeFormulas: "boolean?",
    decimal: [".", ",", undefined],
    dateOrder: ["day-first", "month-first", "year-first", undefined],
    timeZone: "string?",
    repeatedTime: ["earlier", "later", undefined],
    ...TEXT_RULES,
  });
  const { columns, delimiter, header = true, skipRows, escapeFormulas = true, decimal, dateOrder } = options;
  if (delimiter !== undefined && !isDelimiter(delimiter)) {
    throw new FatalError(
      `csv: option "delimiter" must be one ASCII character other than a quote or a line end, not ${show(delimiter)}.`,
    );
  }
  return {
    ...textSettings("csv", options),
    columns: columns && listColumns("csv", columns),
    delimiter,
    header,
    skipRows,
    escapeFormulas,
    decimal,
    dateOrder,
    zone: zoneOf("csv", options.timeZone, options.repeatedTime),
  };
}

export function isDelimiter(text: string): boolean {
  return text.length === 1 && text.charCodeAt(0) < 128 && !'"\r\n'.includes(text);
}

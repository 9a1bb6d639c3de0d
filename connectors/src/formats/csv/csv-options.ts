import { checkOptions, FatalError } from "penstock";
import { show } from "../malformed.js";
import { TEXT_RULES, textSettings, type TextOptions, type TextSettings } from "../text/text-options.js";
import { listColumns, type Column, type Columns } from "./columns.js";

/** The options of {@link csv}. */
export interface CsvOptions extends TextOptions {
  /** One ASCII character. By default a comma is written, and a comma, semicolon, tab or "|" is found from the header. */
  delimiter?: string;
  /** Whether the first row names the columns. Default true. Without a header, cells are in the order of `columns`. */
  header?: boolean;
  /** How many rows to pass over at the top of each file that is read, such as a title. Blank ones count. Default 0. */
  skipRows?: number;
  /** Writes an apostrophe before text that a spreadsheet would run as a formula. Default true. */
  escapeFormulas?: boolean;
  /** The decimal mark of numbers. Default ".", but then 1.234 in a file with semicolons is refused as ambiguous. */
  decimal?: "." | ",";
}

/** {@link CsvOptions}, checked and with defaults. */
export interface CsvSettings extends TextSettings {
  readonly columns: readonly Column[] | undefined;
  readonly delimiter: string | undefined;
  readonly header: boolean;
  readonly skipRows: number;
  readonly escapeFormulas: boolean;
  readonly decimal: "." | "," | undefined;
}

export function csvSettings(options: CsvOptions & { columns?: Columns }): CsvSettings {
  checkOptions("csv", options, {
    columns: "object?",
    delimiter: "string?",
    header: "boolean?",
    skipRows: "non-negative integer?",
    escapeFormulas: "boolean?",
    decimal: [".", ",", undefined],
    ...TEXT_RULES,
  });
  const { columns, delimiter, header = true, skipRows = 0, escapeFormulas = true, decimal } = options;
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
  };
}

export function isDelimiter(text: string): boolean {
  return text.length === 1 && text.charCodeAt(0) < 128 && !'"\r\n'.includes(text);
}

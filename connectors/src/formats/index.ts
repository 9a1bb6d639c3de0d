/**
 * Formats that turn files into records and back.
 * @module penstock/formats
 */
export type { CellTypes, Columns, Row } from "./csv/columns.js";
export type { CsvOptions } from "./csv/csv-options.js";
export { csv } from "./csv/csv.js";
export type {
  DecodeProgress,
  FileEncoder,
  FileFormat,
  FileRange,
  InputFile,
  RecordBlock,
  RecordOutput,
} from "./file-format.js";
export { jsonLines, type JsonLinesOptions } from "./json-lines.js";
export { lines } from "./lines.js";
export type { Schema } from "./schema.js";
export type { TextOptions } from "./text/text-options.js";

/**
 * Formats that turn files into records and back, and codecs that do so for messages.
 * @module penstock/formats
 */
export { avro, type AvroOptions } from "./avro/avro.js";
export type { RegistryOptions } from "./avro/schema-registry.js";
export type { Codec, CodecContext } from "./codec.js";
export type { CellTypes, Columns, Row } from "./columns.js";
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
export { bytes, json, text, type JsonOptions } from "./message-codecs.js";
export { parquet, type ParquetOptions } from "./parquet/parquet.js";
export type { Schema } from "./schema.js";
export type { TextOptions } from "./text/text-options.js";

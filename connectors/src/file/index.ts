/**
 * Reads and writes files on a local or mounted disk, exactly once.
 * @module penstock/file
 */
export { fileSink } from "./sink/file-sink.js";
export type { FileSinkOptions } from "./sink/sink-options.js";
export type { TailOptions } from "./tail/tail-source.js";
export { fileSource } from "./source/file-source.js";
export type { FileSourceOptions } from "./source/source-options.js";

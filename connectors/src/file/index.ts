/**
 * Reads and writes files on a local or mounted disk, exactly once.
 * @module penstock/file
 */
export { fileSink, type FileSinkOptions } from "./sink/file-sink.js";
export { fileSource, type FileSourceOptions } from "./source/file-source.js";

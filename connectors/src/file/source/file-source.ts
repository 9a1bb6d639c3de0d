import { resolve } from "node:path";
import { checkOptions, toMilliseconds, type Duration, type Source } from "penstock";
import type { FileFormat } from "../../formats/index.js";
import { checkFormat } from "../check-format.js";
import { FileEnumerator } from "./file-enumerator.js";
import { createFileReader } from "./file-reader.js";
import type { FileSplit } from "./file-split.js";
import { localSourceStorage } from "./local-source-storage.js";
import type { SourceSettings } from "./source-settings.js";
import type { LedgerState } from "./split-ledger.js";

/** The options of {@link fileSource}. */
export interface FileSourceOptions<T> {
  /** A file, a directory with all below it, or a glob. Names that begin with "." or "_" are skipped. */
  path: string;
  /** How the files are written, such as `csv()` or `jsonLines()`. */
  format: FileFormat<T>;
  /**
   * Keep looking for new files at this interval. Without it the source is bounded. Each file is read once, so write it
   * under a name that begins with "." and rename it when it is complete.
   */
  watch?: Duration;
  /** Promise that names sort by time. Otherwise files are read side by side, and the watermark waits for all of them. */
  inTimeOrder?: boolean;
  /** How many files the whole source reads side by side. While more wait, the watermark stands still. Default 256. */
  maxOpenFiles?: number;
}

/**
 * Reads files exactly once, and resumes in mid-file.
 *
 * @example
 * ```ts
 * job.source(fileSource({ path: "orders/*.csv", format: csv({ columns: { id: "number" } }) }));
 * ```
 */
export function fileSource<T>(options: FileSourceOptions<T>): Source<T> {
  checkOptions("fileSource", options, {
    path: "string",
    format: "any?",
    watch: "positive duration?",
    inTimeOrder: "boolean?",
    maxOpenFiles: "positive integer?",
  });
  const { path, format, watch, inTimeOrder = false, maxOpenFiles = 256 } = options;
  checkFormat("fileSource", format);
  return createFileSource({
    storage: localSourceStorage,
    path: resolve(path),
    format,
    watch: watch === undefined ? undefined : toMilliseconds(watch),
    inTimeOrder,
    maxOpenFiles,
    minRangeBytes: 4 * 1024 * 1024,
  });
}

export function createFileSource<T>(settings: SourceSettings<T>): Source<T, FileSplit, LedgerState> {
  return {
    boundedness: settings.watch === undefined ? "bounded" : "unbounded",
    target: settings.path,
    createEnumerator: (context, restored) => new FileEnumerator(settings, context, restored),
    createReader: (context) => createFileReader(settings, context),
  };
}

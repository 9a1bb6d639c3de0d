import { resolve } from "node:path";
import { checkOptions, type Sink } from "penstock";
import type { FileFormat } from "../../formats/index.js";
import { checkFormat } from "../check-format.js";
import { FileWriter } from "./file-writer.js";
import { localSinkStorage } from "./local-sink-storage.js";
import { isOfEarlierAttempt } from "./part-name.js";
import type { SinkStorage } from "./sink-storage.js";

/** The options of {@link fileSink}. */
export interface FileSinkOptions<T> {
  /** A directory. Committed files are the ones below it with no path part that begins with "." or "_". */
  path: string;
  /** How to write the records, such as `csv()` or `jsonLines()`. */
  format: FileFormat<T>;
}

/**
 * Writes records exactly once. Each subtask adds one complete file at each checkpoint for which it has records.
 *
 * @example
 * ```ts
 * orders.sinkTo(fileSink({ path: "out", format: jsonLines() }));
 * ```
 */
export function fileSink<T>(options: FileSinkOptions<T>): Sink<T> {
  checkOptions("fileSink", options, { path: "string", format: "any?" });
  checkFormat("fileSink", options.format);
  const directory = resolve(options.path);
  return createFileSink(localSinkStorage(directory), directory, options.format);
}

/** It needs no `fence`: a zombie stages under names of its own, and can publish only what a checkpoint holds. */
export function createFileSink<T, Staged>(
  storage: SinkStorage<Staged>,
  target: string,
  format: FileFormat<T>,
): Sink<T, Staged> {
  return {
    guarantee: "exactly-once",
    target,
    async createWriter(context) {
      const writer = new FileWriter(storage, format, context, target);
      await storage.prepare();
      return writer;
    },
    createCommitter: () => ({ commit: (files) => (files.length > 0 ? storage.publish(files) : undefined) }),
    abortPending: (context) => storage.discard((name) => isOfEarlierAttempt(name, context)),
  };
}

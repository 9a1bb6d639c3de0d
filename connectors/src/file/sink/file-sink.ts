import { resolve } from "node:path";
import { checkOptions, type Sink } from "penstock";
import { localSinkStorage } from "./local-sink-storage.js";
import { SINK_RULES, sinkSettings, type FileSinkOptions } from "./sink-options.js";
import { storageSink } from "./storage-sink.js";

/**
 * Writes records to files exactly once. A file becomes visible whole, when the checkpoint that ends it is stored.
 *
 * @example
 * ```ts
 * orders.sinkTo(fileSink({ path: "out", format: jsonLines(), rolling: { maxAge: "5m" } }));
 * ```
 */
export function fileSink<T>(options: FileSinkOptions<T>): Sink<T> {
  checkOptions("fileSink", options, SINK_RULES);
  const directory = resolve(options.path);
  return storageSink(sinkSettings("fileSink", directory, options), (context) => localSinkStorage(directory, context));
}

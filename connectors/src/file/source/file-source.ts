import { resolve } from "node:path";
import { checkOptions, type Source } from "penstock";
import { TAIL_RULES, tailSource, type TailOptions } from "../tail/tail-source.js";
import { localSourceStorage } from "./local-source-storage.js";
import { SOURCE_RULES, sourceSettings, type FileSourceOptions } from "./source-options.js";
import { storageSource } from "./storage-source.js";

/**
 * Reads files exactly once, and resumes in mid-file.
 *
 * @example
 * ```ts
 * job.source(fileSource({ path: "orders/*.csv", format: csv({ columns: { id: "number" } }) }));
 * ```
 */
export function fileSource<T>(options: FileSourceOptions<T> & TailOptions): Source<T> {
  checkOptions("fileSource", options, { ...SOURCE_RULES, ...TAIL_RULES });
  const settings = sourceSettings("fileSource", resolve(options.path), options);
  return options.tail ? tailSource(settings, options) : storageSource(settings, () => localSourceStorage);
}

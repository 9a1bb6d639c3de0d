import type { FileFormat } from "../../formats/index.js";
import type { SourceStorage } from "./source-storage.js";

/** The source's options, checked and with defaults. */
export interface SourceSettings<T> {
  readonly storage: SourceStorage;
  /** Absolute. */
  readonly path: string;
  readonly format: FileFormat<T>;
  /** In milliseconds. */
  readonly watch: number | undefined;
  readonly inTimeOrder: boolean;
  readonly maxOpenFiles: number;
  readonly maxDecompressedBytes: number | undefined;
  /** Ends long work with its attempt. */
  readonly signal?: AbortSignal;
  /** No file is cut into ranges shorter than this. */
  readonly minRangeBytes: number;
}

/** Any file may hold the earliest record, so all must be open for the watermark to move. Otherwise one a reader will do. */
export function readsSideBySide(
  { inTimeOrder }: SourceSettings<unknown>,
  context: { hasWatermarks: boolean },
): boolean {
  return context.hasWatermarks && !inTimeOrder;
}

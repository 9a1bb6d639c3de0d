import { closeSync, openSync, readSync } from "node:fs";
import type { SplitReader } from "penstock";
import { CHUNK_BYTES, LineCutter } from "../line-cutter.js";
import type { Line, LineSplit } from "../line-split.js";

/** Called in the worker thread. Every call blocks, as those of a synchronous database driver do. */
export default function createBlockingReader(): SplitReader<Line, LineSplit> {
  const buffer = Buffer.alloc(CHUNK_BYTES);
  let current: { splitId: string; file: number; cutter: LineCutter } | undefined;
  const close = (): void => {
    if (current) closeSync(current.file);
    current = undefined;
  };
  return {
    addSplits([split]) {
      if (split) current = { splitId: split.id, file: openSync(split.path, "r"), cutter: new LineCutter(split.offset) };
    },
    fetch() {
      if (!current) return { batches: [] };
      const { splitId, file, cutter } = current;
      const bytesRead = readSync(file, buffer, 0, CHUNK_BYTES, cutter.position);
      const batches = [{ splitId, elements: cutter.cut(buffer.subarray(0, bytesRead)) }];
      if (bytesRead > 0) return { batches };
      close();
      return { batches, finishedSplits: [splitId] };
    },
    close,
  };
}

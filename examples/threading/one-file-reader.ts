import { open, type FileHandle } from "node:fs/promises";
import type { FetchResult, SplitReader } from "penstock";
import { CHUNK_BYTES, LineCutter } from "./line-cutter.js";
import type { Line, LineSplit } from "./line-split.js";

/** Has one split at a time, which is all that a sequential or a per-split fetcher gives it. */
export class OneFileReader implements SplitReader<Line, LineSplit> {
  #current: { splitId: string; file: FileHandle; cutter: LineCutter } | undefined;

  async addSplits([split]: LineSplit[]): Promise<void> {
    if (split)
      this.#current = { splitId: split.id, file: await open(split.path), cutter: new LineCutter(split.offset) };
  }

  /** A read from a disk returns soon, so there is no wait for `wakeUp` to end. */
  async fetch(): Promise<FetchResult<Line>> {
    if (!this.#current) return { batches: [] };
    const { splitId, file, cutter } = this.#current;
    const { buffer, bytesRead } = await file.read(Buffer.alloc(CHUNK_BYTES), 0, CHUNK_BYTES, cutter.position);
    const batches = [{ splitId, elements: cutter.cut(buffer.subarray(0, bytesRead)) }];
    if (bytesRead > 0) return { batches };
    await this.close();
    return { batches, finishedSplits: [splitId] };
  }

  async close(): Promise<void> {
    await this.#current?.file.close();
    this.#current = undefined;
  }
}

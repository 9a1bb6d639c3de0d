import type { Batch } from "./batch.js";
import { RecordCursor } from "./record-cursor.js";

const MARKERS = ["abort", "commit"] as const;

/** How a batch ends its producer's transaction, if it does. Only the control flag makes a marker, never a key alone. */
export function markerOf(batch: Batch): "abort" | "commit" | undefined {
  if (!batch.flag("control")) return undefined;
  const cursor = new RecordCursor(batch, batch.body);
  // The key is a version and a type. Compaction can leave a marker's batch empty.
  return cursor.next() ? MARKERS[cursor.key()?.readInt16BE(2) ?? -1] : undefined;
}

/** Tells which batches of one fetch belong to aborted transactions. Show it each batch, in order. */
export class AbortedFilter {
  /** The one that begins first is last. */
  readonly #ahead: { producerId: bigint; firstOffset: number }[];
  readonly #aborting = new Set<bigint>();

  /** The broker lists them in the order of their ends. */
  constructor(aborted: readonly { producerId: bigint; firstOffset: number }[]) {
    this.#ahead = aborted.toSorted((a, b) => b.firstOffset - a.firstOffset);
  }

  /** Whether its records are for the reader: neither markers nor aborted. */
  admits(batch: Batch): boolean {
    for (let next = this.#ahead.at(-1); next && next.firstOffset < batch.nextOffset; next = this.#ahead.at(-1)) {
      this.#aborting.add(next.producerId);
      this.#ahead.pop();
    }
    if (markerOf(batch) === "abort") this.#aborting.delete(batch.producerId);
    return !batch.flag("control") && !(batch.flag("transactional") && this.#aborting.has(batch.producerId));
  }
}

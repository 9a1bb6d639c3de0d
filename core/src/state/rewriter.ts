import type { Cell } from "./cell.js";
import type { KeyedStore } from "./keyed-store.js";

/** A round takes about this many checkpoints, and fewer where much changes. */
const SLICES = 40;

/**
 * Compacts a large state with no long pause. Each snapshot of a round takes a slice of the keys as if they had changed.
 * Once all have had their turn, the files from before the round hold nothing that is needed.
 */
export class Rewriter {
  /** The last round that has come through all the keys. */
  finished: number | undefined;
  #current: { round: number; keys: Iterator<Cell, undefined>; slice: number } | undefined;

  constructor(private readonly store: KeyedStore) {}

  /** Call before each snapshot of the round. */
  advance(round: number): void {
    if (this.finished === round) return;
    const { store } = this;
    if (this.#current?.round !== round) {
      this.#current = { round, keys: store.keys(), slice: Math.ceil(store.keyCount / SLICES) };
      this.#mark(store.shared);
    }
    // As many as have changed, or new keys could outrun the round, and new files could pile up during it.
    for (let left = Math.max(this.#current.slice, store.changes.size + 1); left > 0; left--) {
      const own = this.#current.keys.next().value;
      if (!own) {
        [this.finished, this.#current] = [round, undefined];
        return;
      }
      this.#mark(own);
      if (own.scopes) for (const cell of own.scopes.values()) this.#mark(cell);
    }
  }

  #mark(cell: Cell): void {
    if (cell.hasContent) this.store.changes.mark(cell);
  }
}

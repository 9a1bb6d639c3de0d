import type { Cell } from "./cell.js";

/** Knows which cells were changed or emptied since the last completed checkpoint. A failed one forgets nothing. */
export class ChangeTracker {
  #recent = new Set<Cell>();
  /** The changes in snapshots that are not known to have completed. */
  #unconfirmed: { checkpointId: number; cells: Set<Cell> }[] = [];

  mark(cell: Cell): void {
    if (cell.isChanged) return;
    cell.isChanged = true;
    this.#recent.add(cell);
  }

  /** A cell that came and went between two snapshots leaves no trace, and takes no memory until the next. */
  forgetIfUnstored(cell: Cell): void {
    if (!cell.isStored && cell.isChanged) cell.isChanged = !this.#recent.delete(cell);
  }

  /** Closes the changes of `checkpointId`, and returns all those made since the snapshot of `lastCompleted`. */
  snapshot(checkpointId: number, lastCompleted: number): Iterable<Cell> {
    const recent = this.#recent;
    for (const cell of recent) cell.isChanged = false;
    this.#recent = new Set();
    const earlier = this.#unconfirmed.filter((each) => each.checkpointId > lastCompleted);
    this.#unconfirmed = [...earlier, { checkpointId, cells: recent }];
    return earlier.length === 0 ? recent : new Set(this.#unconfirmed.flatMap(({ cells }) => [...cells]));
  }
}

import { emptyLike } from "../base/empty-like.js";
import type { Cell } from "./cell.js";

/** Knows which cells were changed or emptied since the last completed checkpoint. A failed one forgets nothing. */
export class ChangeTracker {
  /** Not a Set, which would be hashed anew again and again as cells come and go. */
  #recent = emptyLike<Cell>("object");
  /** The changes in snapshots that are not known to have completed. */
  #unconfirmed: { checkpointId: number; cells: Cell[] }[] = [];

  /** The cells changed since the last snapshot. */
  get size(): number {
    return this.#recent.length;
  }

  mark(cell: Cell): void {
    if (cell.changeIndex < 0) cell.changeIndex = this.#recent.push(cell) - 1;
  }

  /** A cell that came and went between two snapshots leaves no trace, and takes no memory until the next. */
  forgetIfUnstored(cell: Cell): void {
    if (cell.isStored || cell.changeIndex < 0) return;
    const last = this.#recent.pop() as Cell;
    if (last !== cell) this.#recent[(last.changeIndex = cell.changeIndex)] = last;
    cell.changeIndex = -1;
  }

  /** Closes the changes of `checkpointId`, and returns all those made since the snapshot of `lastCompleted`. */
  snapshot(checkpointId: number, lastCompleted: number): Iterable<Cell> {
    const recent = this.#recent;
    for (const cell of recent) cell.changeIndex = -1;
    this.#recent = emptyLike("object");
    const earlier = this.#unconfirmed.filter((each) => each.checkpointId > lastCompleted);
    this.#unconfirmed = [...earlier, { checkpointId, cells: recent }];
    return earlier.length === 0 ? recent : new Set(this.#unconfirmed.flatMap(({ cells }) => cells));
  }
}

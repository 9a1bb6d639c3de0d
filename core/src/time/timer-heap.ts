import { emptyLike } from "../base/empty-like.js";

export interface HeapEntry {
  readonly time: number;
  /** The entry's place in its heap, which makes deleting it logarithmic. */
  index: number;
}

const BRANCHES = 4;

/** A heap, earliest first. Ties have no order. */
export class TimerHeap<Entry extends HeapEntry> {
  readonly #entries = emptyLike<Entry>("object");
  /** The entries' times side by side, so that comparing them follows no pointer. */
  readonly #times = emptyLike<number>("float");

  peek(): Entry | undefined {
    return this.#entries.length > 0 ? this.#entries[0] : undefined;
  }

  add(entry: Entry): void {
    this.#times.push(entry.time);
    this.#siftUp(entry, entry.time, this.#entries.push(entry) - 1);
  }

  delete(entry: Entry): void {
    const last = this.#entries.pop() as Entry;
    const time = this.#times.pop() as number;
    if (last === entry) return;
    if (time < entry.time) this.#siftUp(last, time, entry.index);
    else this.#siftDown(last, time, entry.index);
  }

  #siftUp(entry: Entry, time: number, index: number): void {
    const times = this.#times;
    for (let above; index > 0 && (times[(above = ((index - 1) / BRANCHES) | 0)] as number) > time; index = above) {
      this.#place(this.#entries[above] as Entry, times[above] as number, index);
    }
    this.#place(entry, time, index);
  }

  #siftDown(entry: Entry, time: number, index: number): void {
    const times = this.#times;
    for (let first; (first = BRANCHES * index + 1) < times.length;) {
      let earliest = first;
      for (let child = first + 1, end = Math.min(first + BRANCHES, times.length); child < end; child++) {
        if ((times[child] as number) < (times[earliest] as number)) earliest = child;
      }
      if ((times[earliest] as number) >= time) break;
      this.#place(this.#entries[earliest] as Entry, times[earliest] as number, index);
      index = earliest;
    }
    this.#place(entry, time, index);
  }

  #place(entry: Entry, time: number, index: number): void {
    this.#entries[index] = entry;
    this.#times[index] = time;
    entry.index = index;
  }
}

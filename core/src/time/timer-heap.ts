import { emptyLike } from "../base/empty-like.js";

export interface HeapEntry<Entry> {
  readonly time: number;
  /** The entry's place in its heap, which makes deleting it logarithmic. Only for the first of a chain. */
  index: number;
  /** Its neighbours in a chain of entries with the same time. */
  before: Entry | undefined;
  after: Entry | undefined;
}

const BRANCHES = 4;

const RECENT_BITS = 10;

/**
 * A heap, earliest first. Ties have no order. They are common, as when a window ends for all keys, so an entry is
 * chained to a recent one of its time if there is one, and then comes and goes at no cost to the heap.
 */
export class TimerHeap<Entry extends HeapEntry<Entry>> {
  readonly #entries = emptyLike<Entry>("object");
  /** The entries' times side by side, so that comparing them follows no pointer. */
  readonly #times = emptyLike<number>("float");
  /** The last entries of some chains, by a hash of their time. */
  readonly #recent = new Array<Entry | undefined>(1 << RECENT_BITS).fill(undefined);

  peek(): Entry | undefined {
    return this.#entries.length > 0 ? this.#entries[0] : undefined;
  }

  add(entry: Entry): void {
    const slot = slotOf(entry.time);
    const last = this.#recent[slot];
    this.#recent[slot] = entry;
    if (last?.time === entry.time) {
      entry.before = last;
      last.after = entry;
      return;
    }
    this.#times.push(entry.time);
    this.#siftUp(entry, entry.time, this.#entries.push(entry) - 1);
  }

  delete(entry: Entry): void {
    const { before, after } = entry;
    entry.before = entry.after = undefined;
    if (after) after.before = before;
    else if (this.#recent[slotOf(entry.time)] === entry) this.#recent[slotOf(entry.time)] = before;
    if (before) return void (before.after = after);
    if (after) return this.#place(after, entry.time, entry.index);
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

const slotOf = (time: number): number => Math.imul(time | 0, 0x9e3779b1) >>> (32 - RECENT_BITS);

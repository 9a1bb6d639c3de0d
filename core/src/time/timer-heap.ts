export interface HeapEntry {
  readonly time: number;
  /** The entry's place in its heap, which makes deleting it logarithmic. */
  index: number;
}

/** A binary heap, earliest first. Ties have no order. */
export class TimerHeap<Entry extends HeapEntry> {
  readonly #entries: Entry[] = [];

  peek(): Entry | undefined {
    return this.#entries[0];
  }

  add(entry: Entry): void {
    this.#siftUp(entry, this.#entries.push(entry) - 1);
  }

  delete(entry: Entry): void {
    const last = this.#entries.pop() as Entry;
    if (last === entry) return;
    if (last.time < entry.time) this.#siftUp(last, entry.index);
    else this.#siftDown(last, entry.index);
  }

  #siftUp(entry: Entry, index: number): void {
    while (index > 0) {
      const above = (index - 1) >> 1;
      const parent = this.#entries[above] as Entry;
      if (parent.time <= entry.time) break;
      this.#place(parent, index);
      index = above;
    }
    this.#place(entry, index);
  }

  #siftDown(entry: Entry, index: number): void {
    const entries = this.#entries;
    for (let below = 2 * index + 1; below < entries.length; below = 2 * index + 1) {
      if (below + 1 < entries.length && (entries[below + 1] as Entry).time < (entries[below] as Entry).time) below++;
      const child = entries[below] as Entry;
      if (child.time >= entry.time) break;
      this.#place(child, index);
      index = below;
    }
    this.#place(entry, index);
  }

  #place(entry: Entry, index: number): void {
    this.#entries[index] = entry;
    entry.index = index;
  }
}

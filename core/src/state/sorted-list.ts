/**
 * Items in the order of their numbers, for times: those come near the end and go from the front, and both are quick.
 * A Map would be made anew again and again by such traffic, and V8 keeps what its old tables held alive for long.
 */
export class SortedList<Item> {
  #numbers: number[] = [];
  #items: (Item | undefined)[] = [];
  /** The items are from `#start` to `#end`. The room around them is used again. */
  #start = 0;
  #end = 0;

  get size(): number {
    return this.#end - this.#start;
  }

  get first(): Item | undefined {
    return this.#start < this.#end ? this.#items[this.#start] : undefined;
  }

  get(number: number): Item | undefined {
    const index = this.#after(number) - 1;
    return index >= this.#start && this.#numbers[index] === number ? this.#items[index] : undefined;
  }

  atOrBelow(number: number): Item | undefined {
    const index = this.#after(number) - 1;
    return index >= this.#start ? this.#items[index] : undefined;
  }

  from(lowest: number): Item[] {
    const index = this.#after(lowest);
    const isIncluded = index > this.#start && this.#numbers[index - 1] === lowest;
    return this.#items.slice(isIncluded ? index - 1 : index, this.#end) as Item[];
  }

  /** The number must be new. */
  add(number: number, item: Item): void {
    if (this.#end === this.#items.length) this.#makeRoom();
    const numbers = this.#numbers;
    const items = this.#items;
    let index = this.#end++;
    for (; index > this.#start && (numbers[index - 1] as number) > number; index--) {
      numbers[index] = numbers[index - 1] as number;
      items[index] = items[index - 1];
    }
    numbers[index] = number;
    items[index] = item;
  }

  /** The number must be there. */
  delete(number: number): void {
    const numbers = this.#numbers;
    const items = this.#items;
    const start = this.#start++;
    for (let index = numbers[start] === number ? start : this.#after(number) - 1; index > start; index--) {
      numbers[index] = numbers[index - 1] as number;
      items[index] = items[index - 1];
    }
    items[start] = undefined;
    if (this.#start === this.#end) this.#start = this.#end = 0;
  }

  /** The place of the first number that is higher. */
  #after(number: number): number {
    const numbers = this.#numbers;
    let low = this.#start;
    let high = this.#end;
    // Strides that double, from the end, and then halves.
    for (let stride = 1; high - stride >= low; stride *= 2) {
      if ((numbers[high - stride] as number) <= number) low = high - stride + 1;
      else high -= stride;
    }
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((numbers[middle] as number) <= number) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  #makeRoom(): void {
    const { size } = this;
    const isRoomy = 2 * size < this.#items.length;
    const numbers = isRoomy ? this.#numbers : new Array<number>(2 * size + 2).fill(NaN);
    const items = isRoomy ? this.#items : new Array<Item | undefined>(2 * size + 2).fill(undefined);
    for (let index = 0; index < size; index++) {
      numbers[index] = this.#numbers[this.#start + index] as number;
      items[index] = this.#items[this.#start + index];
      this.#items[this.#start + index] = undefined;
    }
    this.#numbers = numbers;
    this.#items = items;
    this.#start = 0;
    this.#end = size;
  }
}

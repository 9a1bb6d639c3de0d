/** The last few of something, newest first. */
export class Recent<T> {
  readonly #items: T[] = [];

  constructor(private readonly most: number) {}

  get items(): readonly T[] {
    return this.#items;
  }

  add(item: T): void {
    if (this.#items.unshift(item) > this.most) this.#items.pop();
  }
}

/** Permits are asked for this often at the full rate, shared among the readers. */
const GRANTS_PER_SECOND = 50;

/**
 * Holds one reader to the permits that the coordinator grants from the source's rate. What a poll emits beyond them
 * waits here, in order; a reader that heeds `demand` leaves one record at most.
 */
export class Pacer {
  readonly #grant: number;
  /** Below zero after a checkpoint has let records pass early. */
  #permits = 0;
  #isAsking = false;
  #backlog: { deliver: () => void; cost: number }[] = [];
  #next = 0;

  constructor(
    recordsPerSecond: number,
    private readonly ask: (count: number) => void,
  ) {
    this.#grant = Math.max(1, Math.floor(recordsPerSecond / GRANTS_PER_SECOND));
  }

  get isEmpty(): boolean {
    return this.#next === this.#backlog.length;
  }

  get demand(): number {
    return this.isEmpty && this.#permits >= 0 ? Math.max(1, this.#permits) : 0;
  }

  /** `cost` is 1 for a record, and 0 for what only has to keep its place among them. */
  pass(cost: number, deliver: () => void): void {
    if (this.isEmpty && (cost === 0 || this.#permits >= cost)) {
      this.#permits -= cost;
      deliver();
    } else {
      this.#backlog.push({ deliver, cost });
    }
  }

  add(permits: number): void {
    this.#permits += permits;
    this.#isAsking = false;
  }

  /**
   * Delivers what the permits cover, and asks for more if need be. With `onCredit`, a short rest passes at once and is
   * paid for afterwards. Returns whether anything was delivered.
   */
  release(onCredit = false): boolean {
    const first = this.#next;
    for (let item = this.#backlog[first]; item; item = this.#backlog[++this.#next]) {
      const isShortRest = onCredit && this.#backlog.length - this.#next <= this.#grant + 3;
      if (item.cost > 0 && this.#permits < item.cost && !isShortRest) break;
      this.#permits -= item.cost;
      item.deliver();
    }
    const delivered = this.#next > first;
    if (this.isEmpty) [this.#backlog, this.#next] = [[], 0];
    if (this.demand === 0 && !this.#isAsking) {
      this.#isAsking = true;
      this.ask(this.#grant);
    }
    return delivered;
  }
}

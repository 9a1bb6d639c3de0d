/** How far one input has come. A watermark of Infinity means that it has finished. */
export interface TimeProgress {
  watermark: number;
  isIdle: boolean;
}

/**
 * Merges the watermarks of splits or channels. An input that wakes up behind the others counts at once, and so holds
 * event time where it is until it has caught up.
 */
export class WatermarkMerger {
  readonly #inputs = new Set<TimeProgress>();
  #highest = -Infinity;
  /** Watermarks come in runs from one input, so the lowest of all the others is worth keeping. */
  #leader: TimeProgress | undefined;
  #lowestOfOthers = Infinity;
  #isStale = false;

  add(): TimeProgress {
    const input = { watermark: -Infinity, isIdle: false };
    this.#inputs.add(input);
    this.#isStale = true;
    return input;
  }

  remove(input: TimeProgress): void {
    this.#inputs.delete(input);
    this.#isStale = true;
  }

  advance(input: TimeProgress, watermark: number): void {
    this.setIdle(input, false);
    if (watermark <= input.watermark) return;
    input.watermark = watermark;
    if (watermark > this.#highest && watermark < Infinity) this.#highest = watermark;
    if (input === this.#leader) return;
    this.#leader = input;
    this.#isStale = true;
  }

  setIdle(input: TimeProgress, isIdle: boolean): void {
    this.#isStale ||= input.isIdle !== isIdle;
    input.isIdle = isIdle;
  }

  /** Of the inputs that are neither idle nor finished; Infinity if there is none. */
  get lowest(): number {
    if (this.#isStale) this.#refresh();
    return Math.min(this.#lowestOfOthers, this.#leader?.watermark ?? Infinity);
  }

  /** The highest finite watermark that any input ever had. */
  get highest(): number {
    return this.#highest;
  }

  /** Some input may go on, but none is active. */
  get isIdle(): boolean {
    return this.lowest === Infinity && [...this.#inputs].some(({ watermark }) => watermark < Infinity);
  }

  /** When all are idle it is the highest, so that it does not depend on the order in which they went idle. */
  get watermark(): number {
    return this.isIdle ? this.#highest : this.lowest;
  }

  #refresh(): void {
    if (this.#leader && (this.#leader.isIdle || !this.#inputs.has(this.#leader))) this.#leader = undefined;
    this.#lowestOfOthers = Infinity;
    for (const input of this.#inputs) {
      if (input !== this.#leader && !input.isIdle)
        this.#lowestOfOthers = Math.min(this.#lowestOfOthers, input.watermark);
    }
    this.#isStale = false;
  }
}

/** The watermark that a step downstream of all these would have. */
export function mergedWatermark(inputs: readonly TimeProgress[]): number {
  const merger = new WatermarkMerger();
  for (const { watermark, isIdle } of inputs) {
    const input = merger.add();
    merger.advance(input, watermark);
    merger.setIdle(input, isIdle);
  }
  return merger.watermark;
}

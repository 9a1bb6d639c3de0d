import { systemClock } from "penstock/internal";

/** Passes on news of which only the latest counts: at once, and then at most once in each interval. */
export class LatestOnly<T> {
  #waiting: { news: T } | undefined;
  #isResting = false;

  constructor(
    private readonly interval: number,
    private readonly send: (news: T) => void,
  ) {}

  tell(news: T): void {
    if (this.#isResting) return void (this.#waiting = { news });
    [this.#isResting, this.#waiting] = [true, undefined];
    this.send(news);
    systemClock.setTimer(this.interval, () => {
      this.#isResting = false;
      if (this.#waiting) this.tell(this.#waiting.news);
    });
  }
}

/** Each word on watermark alignment is a call to the JobManager, so a reader and its coordinator exchange few. */
export const alignmentInterval = (parallelism: number): number => Math.max(40, parallelism);

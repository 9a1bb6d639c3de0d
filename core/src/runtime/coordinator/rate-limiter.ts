import type { Clock } from "../../time/clock.js";

/** Time lost to a late timer or a message on its way is made up, but no more, so a stall earns no burst. */
const CATCH_UP_MS = 20;

/** One schedule for all the readers of a source, so that its rate holds however many of them have work. */
export class RateLimiter {
  #paidUntil: number | undefined;

  constructor(
    private readonly recordsPerSecond: number,
    private readonly clock: Clock,
  ) {}

  /** How long to wait before `count` more records may pass. */
  reserve(count: number): number {
    const now = this.clock.elapsed();
    this.#paidUntil = Math.max(this.#paidUntil ?? now, now - CATCH_UP_MS) + (count * 1000) / this.recordsPerSecond;
    return this.#paidUntil - now;
  }
}

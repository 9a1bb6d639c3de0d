import type { Clock } from "./clock.js";

/** The wall clock may be set, or the machine may sleep, so a long wait is made of short ones. */
const LONGEST_WAIT_MS = 60_000;

/** One wake-up call by the wall clock. It may ring early. */
export class Alarm {
  hasRung = false;
  #time = Infinity;
  #cancel: (() => void) | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly onRing: () => void,
  ) {}

  /** Does nothing if it is set for no later than `time`. */
  ringBy(time: number): void {
    if (time >= this.#time) return;
    this.cancel();
    this.#time = time;
    this.#cancel = this.clock.setTimer(Math.min(time - this.clock.now(), LONGEST_WAIT_MS), () => {
      this.hasRung = true;
      this.#time = -Infinity;
      this.onRing();
    });
  }

  /** Returns whether it has rung. Only after that can it be set again. */
  take(): boolean {
    if (!this.hasRung) return false;
    [this.hasRung, this.#time] = [false, Infinity];
    return true;
  }

  cancel(): void {
    this.#cancel?.();
  }
}

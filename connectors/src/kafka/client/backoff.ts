import type { Logger } from "penstock";
import { CODES, type TransientError } from "../protocol/errors.js";

const LONGEST_DELAY_MS = 1000;
const WARN_EVERY_MS = 10_000;
/** What a coordinator says while it writes markers, or loads. It is worth a log line only if it lasts. */
const ROUTINE: readonly unknown[] = [
  CODES.CONCURRENT_TRANSACTIONS,
  CODES.COORDINATOR_LOAD_IN_PROGRESS,
  CODES.COORDINATOR_NOT_AVAILABLE,
  CODES.NOT_COORDINATOR,
];
const ROUTINE_FOR_MS = 3000;

/** Paces the tries of one thing that keeps failing, and says why in the log without flooding it. */
export class Backoff {
  readonly #began = performance.now();
  #failures = 0;
  #warned = -Infinity;

  constructor(
    private readonly what: string,
    private readonly log: Logger,
  ) {}

  get elapsed(): number {
    return performance.now() - this.#began;
  }

  /** Returns the milliseconds to wait. */
  after(error: TransientError): number {
    const { elapsed } = this;
    const isRoutine = ROUTINE.includes(error.code);
    if (elapsed - this.#warned >= WARN_EVERY_MS && (!isRoutine || elapsed >= ROUTINE_FOR_MS)) {
      this.#warned = elapsed;
      this.log.warn(`Cannot ${this.what} for now, and will try again: ${error.message}.`);
    }
    return Math.min((isRoutine ? 2 : 25) * 1.5 ** this.#failures++, LONGEST_DELAY_MS);
  }
}

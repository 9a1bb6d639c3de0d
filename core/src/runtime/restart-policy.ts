import { toMilliseconds } from "../base/duration.js";
import { FatalError, isFatal } from "../base/errors.js";
import { UserFunctionError } from "../base/user-function-error.js";
import type { RestartOptions } from "../graph/run-options.js";

const TRIES_WITHOUT_PROGRESS = 3;
const FINGERPRINTS_KEPT = 1000;

/** Decides after each failure whether the job restarts, and when. */
export class RestartPolicy {
  #restarts = 0;
  #failuresInARow = 0;
  #hasProgressed = false;
  #failureTimes: number[] = [];
  readonly #fingerprints: string[] = [];

  constructor(private readonly options: RestartOptions) {}

  /** The job has got somewhere, in this run or an earlier one. */
  progressed(): void {
    this.#hasProgressed = true;
    this.#failuresInARow = 0;
  }

  /** Returns the milliseconds to wait before the restart, or throws the error that the job ends with. */
  delayAfter(error: unknown, now: number): number {
    if (isFatal(error)) throw error;
    if (error instanceof UserFunctionError) this.#refuseRepeat(error);
    const delay = this.#delay(now);
    if (delay === undefined) throw error;
    this.#restarts++;
    this.#failuresInARow++;
    return delay;
  }

  #refuseRepeat({ fingerprint, message, cause }: UserFunctionError): void {
    if (this.#fingerprints.includes(fingerprint)) {
      const advice =
        "It threw at the same record after a restart. Fix the function, or filter the record out, and run the job again.";
      throw new FatalError(`${message}${placeOf(cause)}\n${advice}`, { cause });
    }
    if (this.#fingerprints.push(fingerprint) > FINGERPRINTS_KEPT) this.#fingerprints.shift();
  }

  #delay(now: number): number | undefined {
    const { options } = this;
    switch (options.strategy) {
      case "none":
        return undefined;
      case "fixed-delay":
        return this.#restarts < options.attempts ? toMilliseconds(options.delay) : undefined;
      case "failure-rate":
        this.#failureTimes = [...this.#failureTimes.filter((time) => now - time < toMilliseconds(options.per)), now];
        return this.#failureTimes.length <= options.failures ? toMilliseconds(options.delay) : undefined;
      case "exponential": {
        const { initialDelay = "250ms", maxDelay = "30s", attempts } = options;
        if (this.#failuresInARow >= (attempts ?? (this.#hasProgressed ? Infinity : TRIES_WITHOUT_PROGRESS)))
          return undefined;
        return Math.min(
          toMilliseconds(initialDelay) * 2 ** Math.min(this.#failuresInARow, 50),
          toMilliseconds(maxDelay),
        );
      }
    }
  }
}

/** The line that threw, which is all of the stack that is the user's. */
function placeOf(error: unknown): string {
  const frames = error instanceof Error ? (error.stack ?? "").split("\n").filter((line) => /^\s+at /.test(line)) : [];
  const place = frames.map((line) => /(?:file:\/\/)?(\/[^()]+:\d+:\d+)\)?$/.exec(line)?.[1]).find(Boolean);
  return place === undefined ? "" : ` (${place})`;
}

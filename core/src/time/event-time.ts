import { toMilliseconds } from "../base/duration.js";
import { FatalError } from "../base/errors.js";
import { describe } from "../base/options.js";
import { blame } from "../base/user-function-error.js";
import type { WatermarkGenerator, WatermarkStrategy } from "./watermark-strategy.js";

/** Epoch seconds from 1990 to 2100 are, as milliseconds, a few weeks of January 1970. */
const [SECONDS_FROM, SECONDS_TO] = [631_152_000, 4_102_444_800];

const TICK_MS = 200;

/** A watermark strategy at work in one subtask. */
export class EventTime<T> {
  readonly idleAfter: number;
  /** How often to look for idleness, and to call `onPeriodicEmit`. */
  readonly tickInterval: number;
  /** How far the watermark trails each record. Infinity where a generator or the source alone gives watermarks. */
  readonly lag: number;
  #isFirst = true;

  constructor(
    private readonly label: string,
    private readonly strategy: WatermarkStrategy<T> | undefined,
    private readonly warnOnce: (message: string) => void,
  ) {
    this.idleAfter = toMilliseconds(strategy?.idleAfter ?? Infinity);
    this.tickInterval = Math.max(1, Math.min(TICK_MS, this.idleAfter / 4));
    this.lag = strategy && !strategy.generator ? toMilliseconds(strategy.maxOutOfOrderness ?? 0) + 1 : Infinity;
  }

  /** NaN if the record has none and needs none. */
  timestampOf(record: T, given: number | undefined): number {
    const { strategy } = this;
    if (!strategy && given === undefined) return NaN;
    let timestamp: unknown = given;
    try {
      if (strategy?.timestamp) timestamp = strategy.timestamp(record);
    } catch (error) {
      throw blame(`The timestamp function of ${this.label}`, record, error);
    }
    const whole = typeof timestamp === "number" ? Math.floor(timestamp) : NaN;
    if (!Number.isSafeInteger(whole)) throw this.#refuse(timestamp);
    if (this.#isFirst) this.#checkUnit(whole);
    return whole;
  }

  /** A new one for each split, if the job gives its own. */
  createGenerator(): WatermarkGenerator<T> | undefined {
    return this.strategy?.generator?.();
  }

  #refuse(timestamp: unknown): FatalError {
    if (timestamp === undefined && !this.strategy?.timestamp) {
      return new FatalError(
        `${this.label}: a record has no timestamp.\nSay where to find it: watermarks: { timestamp: (record) => ... }`,
      );
    }
    return new FatalError(
      `${this.label}: a record's timestamp is ${describe(timestamp)}, not epoch milliseconds.\n` +
        "Check the field's name; for text use Date.parse, and for a Date use getTime.",
    );
  }

  #checkUnit(timestamp: number): void {
    this.#isFirst = false;
    if (timestamp < SECONDS_FROM || timestamp > SECONDS_TO) return;
    this.warnOnce(
      "Timestamps look like seconds: as milliseconds they fall in early 1970. If so, multiply them by 1000.",
    );
  }
}

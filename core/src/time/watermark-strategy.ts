import type { Duration } from "../base/duration.js";
import { FatalError } from "../base/errors.js";
import { checkOptions } from "../base/options.js";

/** Where the event time of one split is reported. */
export interface WatermarkOutput {
  /** Promises no more records at or before `timestamp`. One that does not advance is ignored. */
  emitWatermark(timestamp: number): void;
  /** The split is quiet, and holds event time back no longer. Its next record or watermark ends that. */
  markIdle(): void;
  /** The split counts again, and its `idleAfter` starts over. */
  markActive(): void;
}

/** How a source's records get their event time, and how far that time has come. */
export interface WatermarkStrategy<T> {
  /** Epoch milliseconds; a fraction is rounded down. Default: the timestamp that the source gave. */
  timestamp?(record: T): number;
  /** After each record, the watermark is the highest timestamp, less this, less 1 ms. Default 0. */
  maxOutOfOrderness?: Duration;
  /** Replaces that rule. One per split, made anew after a restore. */
  generator?(): WatermarkGenerator<T>;
  /** A split that is quiet for this long is idle. Time spent paused or under backpressure does not count. */
  idleAfter?: Duration;
  /** Alignment: splits further ahead of the slowest one, in any source that sets this, are paused. */
  maxDrift?: Duration;
}

/** Makes the watermarks of one split. */
export interface WatermarkGenerator<T> {
  /** A watermark emitted here takes effect right after that record. */
  onEvent(record: T, timestamp: number, output: WatermarkOutput): void;
  /** Called about five times a second. */
  onPeriodicEmit?(output: WatermarkOutput): void;
}

export function checkWatermarkStrategy(strategy: WatermarkStrategy<never>): void {
  checkOptions("watermarks", strategy, {
    timestamp: "function?",
    maxOutOfOrderness: "duration?",
    generator: "function?",
    idleAfter: "positive duration?",
    maxDrift: "duration?",
  });
  if (strategy.generator && strategy.maxOutOfOrderness !== undefined) {
    throw new FatalError('watermarks: "generator" replaces "maxOutOfOrderness". Give one of them.');
  }
}

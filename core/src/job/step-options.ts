import type { Duration } from "../base/duration.js";
import type { OutputTag } from "../operators/output-tag.js";
import type { Evictor } from "../operators/windows/evictors.js";
import type { Trigger } from "../operators/windows/trigger.js";

/** How `mapAsync` makes its calls. */
export interface AsyncOptions {
  /** The most calls under way in each subtask. Default 100. */
  concurrency?: number;
  /** Whether results keep the order of their records, which is the default, or go on as they come. */
  ordered?: boolean;
  /** A try fails after this long. By default only the checkpoint timeout ends a call that hangs. */
  timeout?: Duration;
  /**
   * How often a failed call is tried again, after pauses that double from 50 ms to 5 s. Default 0. Then the job
   * restarts. A `FatalError` is never tried again.
   */
  retries?: number;
}

/** What a join does with records that come too late. */
export interface JoinOptions<T> {
  /** Takes those of both streams. Without it, they are dropped, counted and warned about. */
  lateTo?: OutputTag<T>;
}

/** When a window fires, and how long it takes records. */
export interface WindowOptions<T> {
  /** How long a window stays open after the watermark has passed its end. Default 0. */
  allowedLateness?: Duration;
  /** Takes the records whose windows have all closed. Without it, they are dropped, counted and warned about. */
  lateTo?: OutputTag<T>;
  /** Replaces the assigner's own. */
  trigger?: Trigger<T>;
  /** Removes records at each firing. */
  evictor?: Evictor<T>;
}

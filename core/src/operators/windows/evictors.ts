import { toMilliseconds, type Duration } from "../../base/duration.js";
import { checkFunction, checkOptions } from "../../base/options.js";
import type { TimeWindow } from "./time-window.js";

/** A record in a window. */
export interface WindowEntry<T> {
  /** As it arrived. */
  readonly record: T;
  /** Its event time, or NaN. */
  readonly timestamp: number;
}

/**
 * Removes records from a window for good, each time that it fires. A window with an evictor stores all its records,
 * also for `reduce` and `aggregate`.
 */
export interface Evictor<in T> {
  /** Before the result is worked out, which is the default, or after. */
  readonly when?: "before" | "after";
  /** Returns the entries that stay. They come in the order that `process` would see, and there is at least one. */
  keep<Entry extends WindowEntry<T>>(entries: readonly Entry[], window: TimeWindow): Entry[];
}

const WHEN = ["before", "after", undefined];

/** Keeps the last `keep` records to arrive. */
function count(keep: number, when?: "before" | "after"): Evictor<unknown> {
  checkOptions("evictors.count", { keep, when }, { keep: "non-negative integer", when: WHEN });
  return { when, keep: (entries) => entries.slice(Math.max(0, entries.length - keep)) };
}

/** Keeps the records that are less than `keep` behind the window's latest, and any that have no event time. */
function time(keep: Duration, when?: "before" | "after"): Evictor<unknown> {
  checkOptions("evictors.time", { keep, when }, { keep: "duration", when: WHEN });
  const span = toMilliseconds(keep);
  return {
    when,
    keep(entries) {
      const latest = entries.reduce((most, { timestamp }) => (timestamp > most ? timestamp : most), -Infinity);
      return entries.filter(({ timestamp }) => !(timestamp <= latest - span));
    },
  };
}

/** Keeps the records that are nearer than `threshold` to the last one to arrive. */
function delta<T>(threshold: number, distance: (record: T, last: T) => number, when?: "before" | "after"): Evictor<T> {
  checkOptions("evictors.delta", { threshold, when }, { threshold: "number", when: WHEN });
  checkFunction("evictors.delta", distance);
  return {
    when,
    keep(entries) {
      const last = (entries.at(-1) as WindowEntry<T>).record;
      return entries.filter(({ record }) => !(distance(record, last) >= threshold));
    },
  };
}

/** The evictors that come with Penstock. */
export const evictors = { count, time, delta };

export function checkEvictor(where: string, { when, keep }: Evictor<never>): void {
  checkOptions(`${where}: the evictor`, { when, keep }, { when: WHEN, keep: "function" });
}

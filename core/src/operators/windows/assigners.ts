import { formatDuration, millisecondsOrNaN, type Duration } from "../../base/duration.js";
import { FatalError } from "../../base/errors.js";
import { checkOptions, describe } from "../../base/options.js";
import { evictors, type Evictor } from "./evictors.js";
import type { TimeWindow } from "./time-window.js";
import type { Trigger } from "./trigger.js";
import { triggers } from "./triggers.js";

/** Says which windows a record falls in. */
export interface WindowAssigner<in T> {
  /** Stored with the state, such as "tumbling(1h)". Resuming with another one is refused. */
  readonly description: string;
  /** The clock of the windows' bounds, "event" by default. With "none", a window never closes. */
  readonly time?: "event" | "processing" | "none";
  /** Whether a key's windows that overlap or touch become one, as sessions do. */
  readonly merges?: boolean;
  /** Unless the job gives another. Default: one that fires at the end of the window, or with no clock, never. */
  readonly trigger?: Trigger<T>;
  /** Unless the job gives another. */
  readonly evictor?: Evictor<T>;
  /** `time` is on the assigner's clock. Bounds are whole milliseconds, and must depend on the arguments alone. */
  assign(record: T, time: number): readonly TimeWindow[];
}

/** The clock that windows follow, and where they begin on it. */
export interface WindowTiming {
  /** Default "event". */
  time?: "event" | "processing";
  /** Windows are counted from the epoch plus this, which may be negative: "5h" makes days begin at 05:00 UTC. */
  offset?: Duration;
}

/** Each is state, and work for every record. */
const MOST_WINDOWS_PER_RECORD = 100_000;

/** For the `assign` functions whose windows are known by their end alone, which makes a cheap name: the start. */
export const startsByEnd = new WeakMap<WindowAssigner<never>["assign"], (end: number) => number>();

/** Where the windows of one of our assigners can begin and end. */
export interface Grid {
  /** The end of the stretch of time whose records all fall in the same windows, of which there is at least one. */
  paneEnd(time: number): number;
  /** Whether each pane is a window. */
  readonly isTumbling: boolean;
}

/** By the `assign` function, as is `fixedGaps`. */
export const grids = new WeakMap<WindowAssigner<never>["assign"], Grid>();
export const fixedGaps = new WeakMap<WindowAssigner<never>["assign"], number>();

const gridOf = (pane: number, offset: number, isTumbling = false): Grid => ({
  paneEnd: (time) => floorTo(time, pane, offset) + pane,
  isTumbling,
});

const greatestDivisor = (a: number, b: number): number => (b === 0 ? a : greatestDivisor(b, a % b));

/** Windows of one size, side by side. */
export function tumbling(size: Duration, options: WindowTiming = {}): WindowAssigner<unknown> {
  const [length, { offset, describeWith }] = [lengthOf("tumbling", "size", size), timingOf("tumbling", options)];
  const assign = (_record: unknown, time: number): TimeWindow[] => {
    const start = floorTo(time, length, offset);
    return [{ start, end: start + length }];
  };
  startsByEnd.set(assign, (end) => end - length);
  grids.set(assign, gridOf(length, offset, true));
  return { ...describeWith(formatDuration(length)), assign };
}

/** Windows of one size, a new one every `slide`. A record is in `size / slide` of them, 100,000 at most. */
export function sliding(size: Duration, slide: Duration, options: WindowTiming = {}): WindowAssigner<unknown> {
  const [length, step] = [lengthOf("sliding", "size", size), lengthOf("sliding", "slide", slide)];
  const { offset, describeWith } = timingOf("sliding", options);
  checkOverlap("sliding", length / step);
  const assign = (_record: unknown, time: number): TimeWindow[] => {
    const windows = [];
    for (let start = floorTo(time, step, offset); start > time - length; start -= step) {
      windows.push({ start, end: start + length });
    }
    return windows;
  };
  startsByEnd.set(assign, (end) => end - length);
  if (step <= length) grids.set(assign, gridOf(greatestDivisor(length, step), offset));
  return { ...describeWith(formatDuration(length), formatDuration(step)), assign };
}

/** Windows with one start that grow by `step` up to `maxSize`, and then begin again: the day so far, every hour. */
export function cumulating(maxSize: Duration, step: Duration, options: WindowTiming = {}): WindowAssigner<unknown> {
  const [length, growth] = [lengthOf("cumulating", "maxSize", maxSize), lengthOf("cumulating", "step", step)];
  const { offset, describeWith } = timingOf("cumulating", options);
  if (length % growth !== 0) {
    const [whole, part] = [formatDuration(length), formatDuration(growth)];
    throw new FatalError(`cumulating: maxSize must be a multiple of step, and ${whole} is not one of ${part}.`);
  }
  checkOverlap("cumulating", length / growth);
  const assign = (_record: unknown, time: number): TimeWindow[] => {
    const [start, windows] = [floorTo(time, length, offset), [] as TimeWindow[]];
    for (let end = floorTo(time, growth, offset) + growth; end <= start + length; end += growth) {
      windows.push({ start, end });
    }
    return windows;
  };
  startsByEnd.set(assign, (end) => floorTo(end - 1, length, offset));
  grids.set(assign, gridOf(growth, offset));
  return { ...describeWith(formatDuration(length), formatDuration(growth)), assign };
}

/**
 * A window for each burst of records, which ends `gap` after its last. Records exactly one gap apart share a session.
 * A session begins at a record, so `offset` has no effect.
 */
export function session<T>(gap: Duration | ((record: T) => Duration), options: WindowTiming = {}): WindowAssigner<T> {
  const fixed = typeof gap === "function" ? undefined : lengthOf("session", "gap", gap);
  const gapOf = (record: T): number => lengthOf("session", "a record's gap", (gap as (record: T) => Duration)(record));
  timingOf("session", options);
  const assign = (record: T, time: number): TimeWindow[] => [{ start: time, end: time + (fixed ?? gapOf(record)) }];
  if (fixed) fixedGaps.set(assign, fixed);
  return {
    ...timingOf("session", { time: options.time }).describeWith(fixed ? formatDuration(fixed) : "a gap by record"),
    merges: true,
    assign,
  };
}

/**
 * Every `size` records of a key; or with `slide`, after every `slide` records, the last `size` or all so far. Records
 * that do not fill a count give no result, even at the end of input.
 */
export function counting(size: number, slide?: number): WindowAssigner<unknown> {
  checkOptions("counting", { size, slide }, { size: "positive integer", slide: "positive integer?" });
  const [description, endless] = [`counting(${slide === undefined ? size : `${size}, ${slide}`})`, globalWindow()];
  return slide === undefined
    ? { ...endless, description, trigger: triggers.purging(triggers.count(size)) }
    : { ...endless, description, trigger: triggers.count(slide), evictor: evictors.count(size) };
}

const EVERYTHING = [Object.freeze({ start: -Infinity, end: Infinity })];
const assignEverything = (): readonly TimeWindow[] => EVERYTHING;
startsByEnd.set(assignEverything, () => -Infinity);

/** One window for all of a key's records. It fires only by a `trigger`; `triggers.eventTime()` is the end of input. */
export function globalWindow(): WindowAssigner<unknown> {
  return { description: "globalWindow()", time: "none", assign: assignEverything };
}

const floorTo = (time: number, step: number, offset: number): number =>
  Math.floor((time - offset) / step) * step + offset;

function lengthOf(where: string, what: string, duration: Duration): number {
  const length = millisecondsOrNaN(duration);
  if (Number.isSafeInteger(length) && length > 0) return length;
  throw new FatalError(
    `${where}: ${what} must be whole milliseconds above 0, or text such as "5s" or "1h", not ${describe(duration)}.`,
  );
}

interface Timing {
  readonly offset: number;
  describeWith(...sizes: string[]): Pick<WindowAssigner<unknown>, "description" | "time">;
}

function timingOf(where: string, options: WindowTiming): Timing {
  checkOptions(where, options, { time: ["event", "processing", undefined], offset: "any?" });
  const [time, offset] = [options.time ?? "event", millisecondsOrNaN(options.offset ?? 0)];
  if (!Number.isSafeInteger(offset)) {
    throw new FatalError(
      `${where}: option "offset" must be whole milliseconds, or text such as "5h" or "-8h", not ${describe(options.offset)}.`,
    );
  }
  const more = [offset === 0 ? [] : `offset ${formatDuration(offset)}`, time === "event" ? [] : "processing time"];
  return {
    offset,
    describeWith: (...sizes) => ({ description: `${where}(${[...sizes, ...more.flat()].join(", ")})`, time }),
  };
}

function checkOverlap(where: string, windows: number): void {
  if (windows <= MOST_WINDOWS_PER_RECORD) return;
  throw new FatalError(
    `${where}: each record would be in ${Math.ceil(windows)} windows, and the limit is ${MOST_WINDOWS_PER_RECORD}. Take longer steps.`,
  );
}

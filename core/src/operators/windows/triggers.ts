import { toMilliseconds, type Duration } from "../../base/duration.js";
import { checkFunction, checkOptions } from "../../base/options.js";
import { copyValue } from "../../state/copy-value.js";
import type { Trigger, TriggerAction, TriggerContext } from "./trigger.js";

/** Fires when the watermark reaches the end of the window, and again for each record within the allowed lateness. */
function eventTime(): Trigger<unknown> {
  return {
    name: "eventTime",
    onRecord: (_record, _timestamp, context) => fireAtTheEnd(context),
    onTimer: ({ time, domain }, { window }) => (domain === "event" && time === window.end - 1 ? "fire" : undefined),
    onMerge() {},
  };
}

function fireAtTheEnd(context: TriggerContext): TriggerAction | void {
  const last = context.window.end - 1;
  return last <= context.watermark ? "fire" : context.setTimer(last);
}

/** Fires when the wall clock passes the end of the window. */
function processingTime(): Trigger<unknown> {
  return {
    name: "processingTime",
    onRecord: (_record, _timestamp, context) => context.setTimer(context.window.end - 1, "processing"),
    onTimer: ({ domain }) => (domain === "processing" ? "fire" : undefined),
    onMerge() {},
  };
}

/**
 * As `eventTime`, and also at each multiple of `interval` after the window's first record, whether or not there are new
 * ones. A watermark that jumps fires every step.
 */
function continuousEventTime(interval: Duration): Trigger<unknown> {
  const step = wholeInterval("triggers.continuousEventTime", interval);
  const plan = (after: number, context: TriggerContext<number>): void => {
    context.state.set(Math.min(after + step, context.window.end - 1));
    context.setTimer(context.state.get() as number);
  };
  return {
    name: "continuousEventTime",
    onRecord(_record, timestamp, context) {
      if (fireAtTheEnd(context)) return "fire";
      // The remainder truncates, as Flink's does, so before 1970 the first step is up to two intervals away.
      if (context.state.get() === undefined) plan(timestamp - (timestamp % step), context);
    },
    onTimer({ time, domain }, context) {
      if (domain !== "event") return;
      if (time === context.window.end - 1) return "fire";
      // A window without an end has steps without end, so at the end of input it fires only once.
      if (time !== context.state.get() || Math.min(context.window.end, context.watermark) === Infinity) return;
      plan(time, context);
      return "fire";
    },
    onMerge: (states, context) => keepEarliest(states, context, "event"),
  } satisfies Trigger<unknown, number>;
}

/** Fires at each multiple of `interval` on the wall clock, and at the end of the window, by the window's own clock. */
function continuousProcessingTime(interval: Duration): Trigger<unknown> {
  const step = wholeInterval("triggers.continuousProcessingTime", interval);
  const plan = (context: TriggerContext<number>): void => {
    context.state.set((Math.floor(context.now() / step) + 1) * step);
    context.setTimer(context.state.get() as number, "processing");
  };
  return {
    name: "continuousProcessingTime",
    onRecord(_record, _timestamp, context) {
      if (context.time === "event" && fireAtTheEnd(context)) return "fire";
      if (context.state.get() === undefined) plan(context);
    },
    onTimer({ time, domain }, context) {
      if (domain === context.time && time === context.window.end - 1) return "fire";
      if (domain !== "processing" || time !== context.state.get()) return;
      const hasEnded = context.time === "event" && context.window.end - 1 <= context.watermark;
      if (hasEnded || context.isEmpty) return context.state.clear();
      plan(context);
      return "fire";
    },
    onMerge: (states, context) => keepEarliest(states, context, "processing"),
  } satisfies Trigger<unknown, number>;
}

function keepEarliest(times: readonly number[], context: TriggerContext<number>, domain: "event" | "processing"): void {
  if (times.length === 0) return;
  context.state.set(Math.min(...times));
  context.setTimer(Math.min(...times), domain);
}

/** Fires at every so many records. It ignores time, so a count that is not full never fires, even at the end of input. */
function count(records: number): Trigger<unknown> {
  checkOptions("triggers.count", { records }, { records: "positive integer" });
  return {
    name: "count",
    onRecord(_record, _timestamp, { state }) {
      const seen = (state.get() ?? 0) + 1;
      if (seen < records) return state.set(seen);
      state.clear();
      return "fire";
    },
    onMerge: (counts, { state }) => state.set(counts.reduce((total, each) => total + each, 0)),
  } satisfies Trigger<unknown, number>;
}

/** Fires at a record that is further than `threshold` from the last one that fired, or from the window's first. */
function delta<T>(threshold: number, distance: (last: T, next: T) => number): Trigger<T> {
  checkOptions("triggers.delta", { threshold }, { threshold: "number" });
  checkFunction("triggers.delta", distance);
  return {
    name: "delta",
    onRecord(record, _timestamp, { state }) {
      const last = state.get();
      if (last !== undefined && !(distance(last, record) > threshold)) return;
      state.set(copyValue(record));
      return last === undefined ? undefined : "fire";
    },
    onMerge: (lasts, { state }) => state.set(lasts.at(-1) as T),
  } satisfies Trigger<T, T>;
}

/** Empties the window whenever `trigger` fires it. */
function purging<T>(trigger: Trigger<T>): Trigger<T> {
  checkTrigger("triggers.purging", trigger);
  const purge = (action: TriggerAction | void): TriggerAction | void => (action === "fire" ? "fire-and-purge" : action);
  return {
    name: trigger.name,
    onRecord: (record, timestamp, context) => purge(trigger.onRecord(record, timestamp, context)),
    onTimer: (timer, context) => purge(trigger.onTimer?.(timer, context)),
    onMerge: trigger.onMerge?.bind(trigger),
  };
}

/** The triggers that come with Penstock. A `trigger` option replaces the assigner's own. */
export const triggers = {
  eventTime,
  processingTime,
  continuousEventTime,
  continuousProcessingTime,
  count,
  delta,
  purging,
};

export function checkTrigger(where: string, trigger: Trigger<never>): void {
  const { name, onRecord, onTimer, onMerge } = trigger ?? {};
  const rules = { name: "string", onRecord: "function", onTimer: "function?", onMerge: "function?" } as const;
  checkOptions(`${where}: the trigger`, { name, onRecord, onTimer, onMerge }, rules);
}

function wholeInterval(where: string, interval: Duration): number {
  checkOptions(where, { interval }, { interval: "positive duration" });
  return Math.ceil(toMilliseconds(interval));
}

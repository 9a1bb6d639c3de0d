import fc from "fast-check";
import { cumulating, evictors, globalWindow, session, sliding, triggers, tumbling } from "../../src/index.js";
import type { Item } from "./script.js";
import type { WindowCase } from "./window-model.js";

const small = (min: number, max: number) => fc.noBias(fc.integer({ min, max }));

const TRIGGERS = {
  event: ["default", "default", "eventTime", "continuousEventTime", "continuousProcessingTime", "count", "delta"],
  processing: ["default", "default", "continuousProcessingTime", "count", "delta"],
  none: ["eventTime", "continuousEventTime", "continuousProcessingTime", "count", "delta"],
} as const;

export const windowCases = (kind: WindowCase["kind"], time: WindowCase["time"]): fc.Arbitrary<WindowCase> =>
  fc.record({
    kind: fc.constant(kind),
    time: fc.constant(time),
    size: small(1, kind === "cumulating" ? 4 : 14),
    step: small(1, 7),
    offset: fc.oneof(fc.constant(0), small(-20, 20)),
    lateness: fc.constantFrom(0, 0, 1, 5, 15),
    trigger: fc.record({
      kind: fc.noBias(fc.constantFrom(...TRIGGERS[time])),
      n: small(1, 5),
      purges: fc.constantFrom(false, false, true),
    }),
    evictor: fc.option(
      fc.record({
        kind: fc.constantFrom("count", "time", "delta"),
        n: small(0, 5),
        when: fc.constantFrom("before", "after"),
      }),
      { nil: undefined, freq: 2 },
    ),
  });

export function assignerOf({ kind, time, size, step, offset }: WindowCase) {
  const timing = { offset, time: time === "none" ? undefined : time };
  return {
    tumbling: () => tumbling(size, timing),
    sliding: () => sliding(size, step, timing),
    cumulating: () => cumulating(size * step, step, timing),
    session: () => session(size, timing),
    "dynamic session": () => session((item: Item) => item.size, timing),
    global: globalWindow,
    // A user's own: tumbling windows as long as each record says.
    "size buckets": () => ({
      description: "size buckets",
      time,
      assign(item: Item, at: number) {
        const start = Math.floor((at - offset) / item.size) * item.size + offset;
        return [{ start, end: start + item.size }];
      },
    }),
  }[kind]();
}

const distance = (a: Item, b: Item) => Math.abs(a.size - b.size);

export function optionsOf({ time, lateness, trigger: { kind, n, purges }, evictor }: WindowCase) {
  const byDefault = time === "event" ? triggers.eventTime() : triggers.processingTime();
  const given = kind === "default" ? undefined : triggers[kind](n, distance);
  return {
    allowedLateness: lateness,
    trigger: purges ? triggers.purging(given ?? byDefault) : given,
    evictor:
      evictor?.kind === "delta"
        ? evictors.delta(evictor.n, distance, evictor.when)
        : evictor && evictors[evictor.kind](evictor.n, evictor.when),
  };
}

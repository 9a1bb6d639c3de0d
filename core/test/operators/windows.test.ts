import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { counting, outputTag } from "../../src/index.js";
import { Rig } from "./rig.js";
import { expectSameSteps, RUNS, scripts, type Item } from "./script.js";
import { assignerOf, optionsOf, windowCases } from "./window-cases.js";
import { WindowModel } from "./window-model.js";

const lateTo = outputTag("late");
const ids = (items: Iterable<Item>) => Array.from(items, ({ id }) => id);
const resultOf = ({ key, start, end }, value) => ({ key, window: { start, end }, value });

/** Each changes its accumulator in place, and gives away what it was made from. */
const METHODS = {
  aggregate: {
    apply: (windows) =>
      windows.aggregate({
        create: () => [],
        add: (list, { id }) => (list.push(id), list),
        merge: (a, b) => (a.push(...b), a),
      }),
    expected: (window, items) => [resultOf(window, ids(items))],
  },
  reduce: {
    apply: (windows) => windows.reduce((a, b) => Object.assign(a, { id: `${a.id} ${b.id}` })),
    expected: (window, items) => [resultOf(window, { ...items[0], id: items[1] ? ids(items).join(" ") : items[0].id })],
  },
  process: {
    apply: (windows) =>
      windows.process((items, { key, window, emit }) => emit(resultOf({ key, ...window }, ids(items)))),
    expected: (window, items) => [resultOf(window, ids(items))],
  },
};

const TIMED = ["tumbling", "sliding", "cumulating", "session", "dynamic session", "size buckets"] as const;
const KINDS = [
  ...TIMED.map((kind) => [kind, "event"] as const),
  ...TIMED.map((kind) => [kind, "processing"] as const),
  ["global", "none"] as const,
];

describe("windows equal a naive model, with any trigger, evictor and lateness, across restores", () => {
  it.each(KINDS)("%s, with time %s", (kind, time) => {
    let results = 0;
    const methods = fc.constantFrom(...Object.keys(METHODS));
    fc.assert(
      fc.property(windowCases(kind, time), methods, scripts, (setup, method, steps) => {
        const { apply, expected } = METHODS[method];
        const rig = new Rig((keyed) => apply(keyed.window(assignerOf(setup), { ...optionsOf(setup), lateTo })));
        results += expectSameSteps(rig, new WindowModel(setup, expected), steps);
        rig.checkpoint();
        if (time !== "none") expect(rig.liveBytes, "state left after the end").toBe(0);
      }),
      RUNS,
    );
    expect(results).toBeGreaterThan(RUNS.numRuns);
  });

  it("counting", () => {
    const counts = fc.integer({ min: 1, max: 6 });
    fc.assert(
      fc.property(counts, fc.option(counts, { nil: undefined }), scripts, (size, slide, steps) => {
        const seen: Item[] = [];
        const model = {
          record(item: Item, timestamp: number) {
            seen.push(item);
            const own = seen.filter(({ key }) => key === item.key);
            const window = { key: item.key, start: -Infinity, end: Infinity };
            return own.length % (slide ?? size) ? [] : [{ timestamp, value: resultOf(window, ids(own.slice(-size))) }];
          },
          watermark: () => [],
        };
        expectSameSteps(new Rig((keyed) => METHODS.aggregate.apply(keyed.window(counting(size, slide)))), model, steps);
      }),
      RUNS,
    );
  });
});

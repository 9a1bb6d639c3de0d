import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { outputTag } from "../../src/index.js";
import { Rig, type Emitted } from "./rig.js";
import { expectSameSteps, RUNS, scripts, type Item, type Model, type Step } from "./script.js";
import { assignerOf, windowCases } from "./window-cases.js";
import { WindowModel } from "./window-model.js";

const options = { lateTo: outputTag("late") };
const pair = (left: Item, right: Item | undefined) => [left.id, right?.id];
const late = (item: Item): Emitted[] => [{ side: "late", value: item, timestamp: item.time }];

/** Runs a property whose function returns a number of results, which must not be few. */
function check<T>(setups: fc.Arbitrary<T>, run: (setup: T, steps: Step[]) => number) {
  let results = 0;
  fc.assert(
    fc.property(setups, scripts, (setup, steps) => void (results += run(setup, steps))),
    RUNS,
  );
  expect(results).toBeGreaterThan(RUNS.numRuns);
}

function expectNoState(rig: Rig) {
  rig.checkpoint();
  expect(rig.liveBytes, "state left after the end").toBe(0);
}

describe("joins equal a naive model, across restores", () => {
  it.each([
    ["tumbling", "event"],
    ["sliding", "event"],
    ["cumulating", "event"],
    ["dynamic session", "event"],
    ["tumbling", "processing"],
  ] as const)("a window join on %s windows in %s time", (kind, time) =>
    check(windowCases(kind, time), (given, steps) => {
      const setup = {
        ...given,
        lateness: 0,
        evictor: undefined,
        trigger: { kind: "default", n: 1, purges: false } as const,
      };
      const isLeft = ({ id }: Item) => steps.some((step) => step.item?.id === id && step.input === 0);
      const model = new WindowModel(setup, (_, items) =>
        items.filter(isLeft).flatMap((left) => items.filter((item) => !isLeft(item)).map((right) => pair(left, right))),
      );
      const rig = new Rig((left, right) => left.windowJoin(right, assignerOf(setup), pair, options));
      const results = expectSameSteps(rig, model, steps);
      expectNoState(rig);
      return results;
    }),
  );

  it("an interval join", () =>
    check(fc.tuple(fc.integer({ min: -12, max: 8 }), fc.nat(12)), ([lower, width], steps) => {
      const upper = lower + width;
      let [sides, watermark] = [[[], []] as Item[][], -Infinity];
      const model: Model = {
        record(item, timestamp, input) {
          if (timestamp < watermark) return late(item);
          sides[input].push(item);
          return sides[1 - input]
            .map((other) => (input === 0 ? [item, other] : [other, item]))
            .filter(([left, right]) => left.key === right.key)
            .filter(([left, right]) => left.time + lower <= right.time && right.time <= left.time + upper)
            .map(([left, right]) => ({ value: pair(left, right), timestamp: Math.max(left.time, right.time) }));
        },
        watermark(time) {
          watermark = time;
          sides = [upper, -lower].map((reach, input) =>
            sides[input].filter((item) => item.time + Math.max(reach, 0) > time),
          );
          return [];
        },
      };
      const rig = new Rig((left, right) => left.intervalJoin(right, { lower, upper }, pair, options));
      const results = expectSameSteps(rig, model, steps);
      expectNoState(rig);
      return results;
    }));

  it("a temporal join", () =>
    check(fc.constant(undefined), (_, steps) => {
      const versions: Item[] = [];
      let [waiting, watermark] = [[] as Item[], -Infinity];
      /** Of two at one time, the later to arrive. */
      const inForce = (key: string, time: number) =>
        versions
          .filter((version) => version.key === key && version.time <= time)
          .sort((a, b) => a.time - b.time)
          .at(-1);
      const join = (item: Item) => ({ value: pair(item, inForce(item.key, item.time)), timestamp: item.time });
      const model: Model = {
        record(item, timestamp, input) {
          if (timestamp < inForce(item.key, watermark)?.time) return late(item);
          if (input === 0 && timestamp <= watermark) return [join(item)];
          (input === 0 ? waiting : versions).push(item);
          return [];
        },
        watermark(time) {
          const due = waiting.filter((item) => item.time <= time);
          [waiting, watermark] = [waiting.filter((item) => item.time > time), time];
          return due.map(join);
        },
      };
      return expectSameSteps(new Rig((left, right) => left.temporalJoin(right, pair, options)), model, steps);
    }));
});

import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { count, cumulating, outputTag, session, sliding, sum, triggers, tumbling } from "../../src/index.js";
import { Combiner } from "../../src/runtime/exchange/combiner.js";
import { Rig, type Emitted } from "./rig.js";

const totals = {
  create: () => ({ records: 0, total: 0 }),
  add: (sums, { amount }) => (sums.records++, (sums.total += amount), sums),
  merge: (a, b) => ((a.records += b.records), (a.total += b.total), a),
};

/** A sender and a window step. While the sender is idle, other senders may move the step's watermark. */
function connect(assigner, isCombined: boolean, aggregator = totals) {
  const rig = new Rig((stream) => stream.window(assigner).aggregate(aggregator));
  const [emitted, weights] = [[] as Emitted[], [] as number[]];
  const exchange = {
    keyOf: ({ key }) => key,
    record: (value, timestamp) => emitted.push(...rig.record(value, timestamp)),
    weighed(key, value, timestamp, weight) {
      weights.push(weight);
      emitted.push(...(weight === 0 ? rig.record(value, timestamp) : rig.accumulator(key, value, timestamp, weight)));
    },
    watermark: (timestamp) => emitted.push(...rig.watermark(timestamp)),
    idle() {},
    checkpoint() {},
  };
  return {
    rig,
    emitted,
    weights,
    exchange,
    sender: isCombined ? new Combiner(rig.combining, exchange as never) : exchange,
  };
}

const anyAssigner = fc.constantFrom(
  tumbling(10),
  tumbling(7, { offset: -3 }),
  sliding(12, 8, { offset: 1 }),
  sliding(10, 5),
  cumulating(20, 5),
);
const anyStep = (amount: fc.Arbitrary<number>) =>
  fc.oneof(
    {
      weight: 12,
      arbitrary: fc.record({ key: fc.constantFrom("a", "b", ["a"]), ahead: fc.integer({ min: -15, max: 25 }), amount }),
    },
    { weight: 3, arbitrary: fc.record({ advance: fc.integer({ min: 1, max: 9 }) }) },
    fc.record({ idleWhileOthersLead: fc.nat(30) }),
    fc.record({ parallelism: fc.integer({ min: 1, max: 3 }) }),
  );

/** What came out after each step, and the count of late records. */
function play(assigner, steps, isCombined: boolean) {
  const { rig, emitted, weights, exchange, sender } = connect(assigner, isCombined);
  let watermark = -20;
  const outputs = [...steps, { advance: Infinity }].map((step) => {
    if ("key" in step) sender.record(step, watermark + step.ahead);
    else if ("advance" in step) sender.watermark((watermark += step.advance));
    else if ("parallelism" in step) {
      sender.checkpoint();
      rig.restore(step);
    } else {
      sender.idle(true);
      exchange.watermark(watermark + step.idleWhileOthersLead);
      sender.idle(false);
    }
    return emitted
      .splice(0)
      .map((each) => JSON.stringify(each))
      .sort();
  });
  return { results: { outputs, late: rig.counts.lateRecords }, weights };
}

describe("combining ahead of an exchange", () => {
  it("changes no result, nor when it comes, nor the count of late records", () => {
    let saved = 0;
    fc.assert(
      fc.property(anyAssigner, fc.array(anyStep(fc.nat(99)), { maxLength: 80, size: "max" }), (assigner, steps) => {
        const { results, weights } = play(assigner, steps, true);
        expect(results).toEqual(play(assigner, steps, false).results);
        saved += weights.filter((weight) => weight > 1).length;
      }),
      { seed: 9, numRuns: 300 },
    );
    expect(saved).toBeGreaterThan(300);
  });

  it("rounds sums of fractions as if nothing had been combined", () => {
    const amount = fc.oneof({ weight: 8, arbitrary: fc.nat(1e6) }, fc.constantFrom(0.1, 0.9, 1 / 3));
    fc.assert(
      fc.property(anyAssigner, fc.array(anyStep(amount), { maxLength: 80, size: "max" }), (assigner, steps) => {
        expect(play(assigner, steps, true).results).toEqual(play(assigner, steps, false).results);
      }),
      { seed: 10, numRuns: 300 },
    );
  });

  it("leaves an error of the aggregator to the window step", () => {
    const { sender } = connect(tumbling(10), true, { ...totals, add: () => expect.unreachable("no good") });
    expect(() => sender.record({ key: "a" }, 1)).toThrow(/step threw: .*no good/);
  });

  it("holds a bounded number of records, and stops where keys do not repeat", () => {
    const { sender, weights } = connect(tumbling("1h"), true);
    for (let key = 0; key < 5000; key++) sender.record({ key, amount: 1 }, 1);
    expect([weights.length, weights[0], weights.at(-1)]).toEqual([5000, 1, 0]);
  });

  it.each([
    ["no merge", tumbling(10), {}, { ...count(), merge: undefined }],
    ["sessions", session(10), {}, count()],
    ["gaps between windows", sliding(5, 10), {}, count()],
    ["processing time", tumbling(10, { time: "processing" }), {}, count()],
    ["allowed lateness", tumbling(10), { allowedLateness: 1 }, count()],
    ["a side output of late records", tumbling(10), { lateTo: outputTag("late") }, sum(Number)],
    ["a trigger", tumbling(10), { trigger: triggers.count(2) }, count()],
  ])("is not done with %s", (_, assigner, options, aggregator) => {
    expect(new Rig((stream) => stream.window(assigner, options).aggregate(aggregator)).combining).toBeUndefined();
  });
});

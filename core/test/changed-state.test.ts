import { describe, expect, it } from "vitest";
import { count, evictors, listState, triggers, tumbling, valueState } from "../src/index.js";
import { keyGroupOf } from "../src/state/key.js";
import { feed } from "./support/feed.js";
import { range, site, store } from "./support/jobs.js";

/** A key of each of two subtasks. */
const [LOW, HIGH] = [false, true].map((isHigh) => range(20).find((key) => keyGroupOf(key, 128) >= 64 === isHigh));

const asValue = (options = {}) => {
  const seen = valueState<number>("seen", options);
  return ({ state }) => (state(seen).set((state(seen).get() ?? 0) + 1), state(seen).get());
};
const asList = () => {
  const seen = listState<number>("seen");
  return ({ state }) => (state(seen).add(1), [...state(seen)].length);
};

/** Jobs that write how often each key has come, which `countIn` keeps. A negative key uses no state. */
function counters() {
  const [place, input, out] = [site({ parallelism: 2 }), feed<number>("p"), store()];
  const start = (countIn, options = {}) =>
    place.start(
      (job) =>
        job
          .source(input.source)
          .keyBy((key) => key)
          .process({ onRecord: (key, context) => context.emit(key < 0 ? "passed" : countIn(context)) })
          .uid("counts")
          .sinkTo(out.sink),
      options,
    );
  const run = async (countIn, keys: number[], options = {}) => {
    const handle = start(countIn, options);
    for (const key of keys) await input.send("p", key);
    await handle.stop();
  };
  return { place, input, out, start, run };
}

describe("a named state of another kind", () => {
  it("is refused at its first use, and the job as it was goes on exactly from what was committed until then", async () => {
    const { input, out, start, run } = counters();
    await run(asValue(), [LOW, LOW]);
    const edited = start(asList());
    await input.send("p", -1);
    // The state is copied into new files, although nothing has opened it.
    await edited.savepoint(site().state);
    input.push("p", LOW);
    await expect(edited.result).rejects.toThrow('counts: state "seen" holds a value, but is now used as a list.');
    await run(asValue(), [LOW]);
    expect(out.records).toEqual([1, 2, "passed", 3, 4]);
  });

  it("is refused also by a subtask that has no values of it", async () => {
    const { input, out, start, run } = counters();
    await run(asValue(), [LOW]);
    input.push("p", HIGH);
    await expect(start(asList()).result).rejects.toThrow("holds a value, but is now used as a list");
    await run(asValue(), [LOW, HIGH]);
    expect(out.records.toSorted()).toEqual([1, 1, 2, 2]);
  });

  it("is discarded for all keys, once and with a warning, if it may be dropped", async () => {
    const { place, out, run } = counters();
    await run(asValue(), [LOW, HIGH]);
    await run(asList(), [LOW], { allowDroppedState: true });
    expect(place.logs.filter((line) => /^warn counts: Discarding the state "seen"/.test(line))).toHaveLength(1);
    await run(asList(), [HIGH, LOW]);
    expect(out.records).toEqual([1, 1, 1, 1, 2]);
  });

  it("does not come back when the kind is changed back", async () => {
    const { out, run } = counters();
    await run(asValue(), [LOW, HIGH]);
    await run(asList(), [LOW], { allowDroppedState: true });
    await run(asValue(), [LOW, HIGH], { allowDroppedState: true });
    expect(out.records).toEqual([1, 1, 1, 1, 1]);
  });

  it("is refused within one run too, where two subtasks each use one kind", async () => {
    const { input, start } = counters();
    const [value, list] = [asValue(), asList()];
    input.push("p", LOW, HIGH);
    await expect(start((context) => (context.key === LOW ? value : list)(context)).result).rejects.toThrow(
      'counts: state "seen" is used both as a value and as a list',
    );
  });
});

it("lets the length of a TTL change, but not whether there is one", async () => {
  const { input, out, start, run } = counters();
  await run(asValue({ ttl: "1h" }), [LOW]);
  await run(asValue({ ttl: "2h" }), [LOW]);
  input.push("p", LOW);
  await expect(start(asValue()).result).rejects.toThrow("holds a value with a TTL, but is now used as a value.");
  expect(out.records).toEqual([1, 2]);
});

it("keeps a state that the job no longer uses, for a job that uses it again", async () => {
  const { out, run } = counters();
  await run(asValue(), [LOW]);
  await run(() => "unused", [LOW]);
  await run(asValue(), [LOW]);
  expect(out.records).toEqual([1, "unused", 2]);
});

it.each([
  [5, 50, [1, 2]],
  [50, 5, [1]],
])("lets allowedLateness change from %i to %i for a window that is stored", async (before, after, counts) => {
  const [place, input, out] = [site(), feed<number>("p"), store()];
  const run = async (allowedLateness: number, times: number[]) => {
    const handle = place.start((job) =>
      job
        .source(input.source, { watermarks: { timestamp: (time) => time } })
        .filter((time) => time < 10)
        .keyBy(() => 0)
        .window(tumbling(10), { allowedLateness })
        .aggregate(count())
        .map(({ value }) => value)
        .sinkTo(out.sink),
    );
    for (const time of times) await input.send("p", time);
    await handle.stop();
  };
  await run(before, [1, 11]);
  await run(after, [30, 2, 100, 3]);
  expect(out.records).toEqual(counts);
});

const windowed = (options) => (keyed) => keyed.window(tumbling(10), options).aggregate(count());
const joined = (upper: number) => (keyed) => keyed.intervalJoin(keyed, { lower: 0, upper }, () => 0);
const processed = (keyed) => keyed.process({ onRecord() {} });
const withRules = (keyed, stream) => keyed.withBroadcast(stream, { onBroadcast() {}, onRecord() {} });

it.each([
  ["tumbling(10ms).aggregate with trigger count", windowed({}), windowed({ trigger: triggers.count(2) })],
  ["tumbling(10ms).aggregate with an evictor", windowed({}), windowed({ evictor: evictors.count(2) })],
  ["tumbling(10ms).reduce", windowed({}), (keyed) => keyed.window(tumbling(10)).reduce((first) => first)],
  ["intervalJoin(0ms, 6ms)", joined(5), joined(6)],
  ["process", withRules, processed],
])("refuses a step that has become %s, unless its state may be dropped", async (signature, before, after) => {
  const [place, input] = [site(), feed<number>("p")];
  const start = (step, options = {}) =>
    place.start((job) => {
      const stream = job.source(input.source, { watermarks: { timestamp: (time) => time } });
      const keyed = stream.keyBy(() => 0);
      step(keyed, stream).uid("step").sinkTo(store().sink);
    }, options);
  await start(before).stop();
  await expect(start(after).result).rejects.toThrow(`and the job has it as ${signature}.\n`);
  await start(after, { allowDroppedState: true }).stop();
  expect(place.logs).toContain("warn job: Discarding the state of step.");
});

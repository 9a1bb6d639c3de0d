import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { aggregatingState, listState, mapState, outputTag, sum, tumbling, valueState } from "../../src/index.js";
import { Rig, valuesOf } from "./rig.js";
import { RUNS } from "./script.js";

/** A step whose records name what to do. */
const running = (actions: Record<string, (context, record) => unknown>) => (keyed) =>
  keyed.process({
    onRecord: (record, context) => void actions[record.do](context, record),
    onTimer: (timer, context) => void actions.onTimer(context, timer),
  });

const writes = fc.record({
  key: fc.constantFrom("a", 1, 1n, ["a", 1]),
  do: fc.constantFrom("write", "write", "write", "delete", "clear", "read"),
  entry: fc.constantFrom("x", "1", 1, ["x"]),
  value: fc.integer({ min: 1, max: 99 }),
  wait: fc.constantFrom(0, 0, 10, 45, 100),
  restore: fc.option(fc.record({ parallelism: fc.integer({ min: 1, max: 3 }), isFull: fc.boolean() }), { freq: 2 }),
});

const asText = (version = 1) => ({
  version,
  serialize: (value: number) => Buffer.from(String(value)),
  deserialize: (bytes: Uint8Array) => Number(Buffer.from(bytes).toString()),
});

describe("named state", () => {
  it.each([
    ["as it is", {}],
    ["with a TTL", { ttl: 100 }],
    ["with a TTL and a serializer", { ttl: 100, serializer: asText() }],
  ])("equals a log of its writes, across restores: %s", (_, options) => {
    const { ttl = Infinity } = options as { ttl?: number };
    const descriptors = [
      valueState("value", options),
      listState("list", options),
      mapState("map", options),
      aggregatingState("sum", sum(Number), options),
    ];
    const nameOf = (key: unknown) => `${typeof key} ${String(key)}`;
    const onRecord = ({ do: action, entry, value }, { state, emit }) => {
      const [one, list, map, total] = descriptors.map(state);
      if (action === "write") void [one.set(value), list.add(value), map.set(entry, value), total.add(value)];
      if (action === "delete") map.delete(entry);
      if (action === "clear") for (const each of [one, list, map, total]) each.clear();
      const entries = Object.fromEntries([...map].map(([name, held]) => [nameOf(name), held]));
      emit({ one: one.get(), list: [...list], entries, got: [map.has(entry), map.get(entry)], total: total.get() });
    };
    fc.assert(
      fc.property(fc.array(writes, { maxLength: 40, size: "max" }), (steps) => {
        const rig = new Rig((keyed) => keyed.process({ onRecord }));
        const logs = new Map();
        for (const { wait, restore, ...record } of steps) {
          const now = rig.clock.time;
          let log = record.do === "clear" ? [] : (logs.get(nameOf(record.key)) ?? []);
          const before = log.at(-1)?.at + ttl > now ? log.at(-1).total : 0;
          const entry = nameOf(record.entry);
          if (record.do === "write")
            log = [...log, { entry, value: record.value, at: now, total: before + record.value }];
          if (record.do === "delete")
            log = log.map((old) => (old.entry === entry ? { ...old, entry: undefined } : old));
          logs.set(nameOf(record.key), log);
          const live = log.filter(({ at }) => at + ttl > now);
          const entries = Object.fromEntries(live.flatMap((old) => (old.entry ? [[old.entry, old.value]] : [])));
          const [last, list] = [live.at(-1), live.map(({ value }) => value)];
          expect(valuesOf(rig.record(record))).toEqual([
            { one: last?.value, list, entries, got: [entry in entries, entries[entry]], total: last?.total },
          ]);
          if (restore) rig.restore({ ...restore, downFor: wait });
          else rig.wait(wait);
        }
        rig.wait(200);
        rig.checkpoint();
        if (ttl < Infinity) expect(rig.liveBytes, "state left after its TTL").toBe(0);
      }),
      RUNS,
    );
  });

  it("drops the expired entries of a map whose key never comes again, and keeps the others", () => {
    const seen = mapState("seen", { ttl: 100 });
    const rig = new Rig(running({ add: ({ state }, { name }) => state(seen).set(name, "x".repeat(1000)) }));
    rig.record({ key: "a", do: "add", name: "old" });
    rig.wait(60);
    rig.record({ key: "a", do: "add", name: "new" });
    rig.restore();
    expect(rig.liveBytes).toBeGreaterThan(2000);
    rig.wait(60);
    rig.checkpoint();
    expect(Math.floor(rig.liveBytes / 1000)).toBe(1);
  });

  it("does not change what was emitted when state changes in place", () => {
    const list = valueState("list");
    const add = ({ state, emit }, { n }) => {
      const held = state(list).get() ?? [];
      held.push(n);
      state(list).set(held);
      emit({ held });
    };
    const rig = new Rig(running({ add }));
    const emitted = [1, 2].flatMap((n) => rig.record({ key: "a", do: "add", n }));
    expect(valuesOf(emitted)).toEqual([{ held: [1] }, { held: [1, 2] }]);
  });

  it("keeps a window's own state between its firings, beside the key's, and drops it with the window", () => {
    const [firings, all] = [valueState<number>("firings"), valueState<number>("all")];
    const rig = new Rig((keyed) =>
      keyed.window(tumbling(10), { allowedLateness: 20 }).process((_, { state, windowState, window, emit }) => {
        for (const each of [windowState(firings), state(all)]) each.set((each.get() ?? 0) + 1);
        emit([window.start, windowState(firings).get(), state(all).get()]);
        if (state(all).get() === 3) state(all).clear();
      }),
    );
    rig.watermark(19);
    const emitted = [1, 11, 2].flatMap((time) => [...rig.record({ key: "a" }, time), ...rig.restore()]);
    expect(valuesOf(emitted)).toEqual([
      [0, 1, 1],
      [10, 1, 2],
      [0, 2, 3],
    ]);
    rig.watermark(39);
    rig.checkpoint();
    expect(rig.liveBytes).toBe(0);
  });
});

describe("timers", () => {
  const timed = (onTimer = ({ emit }, { time, domain }) => emit(`${domain} ${time}`)) =>
    new Rig(
      running({
        set: ({ setTimer }, { at, domain }) => setTimer(at, domain),
        delete: ({ deleteTimer }, { at, domain }) => deleteTimer(at, domain),
        onTimer,
      }),
    );

  it("fire once each, in order of time, unless they are deleted", () => {
    const times = fc.integer({ min: -20, max: 20 });
    const step = fc.record({ do: fc.constantFrom("set", "set", "delete", "advance", "restore"), at: times });
    fc.assert(
      fc.property(fc.array(step, { maxLength: 80, size: "max" }), (steps) => {
        const [rig, set] = [timed(), new Set<number>()];
        let watermark = -25;
        for (const { do: action, at } of [...steps, { do: "advance", at: Infinity }]) {
          if (action === "restore") expect(rig.restore()).toEqual([]);
          else if (action === "advance") {
            watermark = at === Infinity ? at : watermark + 1 + (Math.abs(at) % 5);
            const due = [...set].filter((time) => time <= watermark).sort((a, b) => a - b);
            for (const time of due) set.delete(time);
            expect(rig.watermark(watermark)).toEqual(due.map((time) => ({ value: `event ${time}`, timestamp: time })));
          } else {
            set[action === "set" ? "add" : "delete"](at);
            expect(rig.record({ key: "a", do: action, at })).toEqual([]);
          }
        }
      }),
      RUNS,
    );
  });

  it("see the new watermark, and fire those that they set behind it", () => {
    const rig = timed(({ emit, watermark, setTimer }, { time }) => (emit([time, watermark]), setTimer(time + 10)));
    rig.record({ key: "a", do: "set", at: 5 });
    expect(valuesOf(rig.watermark(20))).toEqual([
      [5, 20],
      [15, 20],
    ]);
  });

  it("follow the wall clock, also past the time that the job was down", () => {
    const rig = timed();
    for (const at of [10, 50]) rig.record({ key: "a", do: "set", at, domain: "processing" });
    expect([rig.watermark(1000), rig.wait(9)]).toEqual([[], []]);
    expect(rig.wait(2)).toEqual([{ value: "processing 10", timestamp: NaN }]);
    expect(valuesOf(rig.restore({ parallelism: 2, downFor: 100 }))).toEqual(["processing 50"]);
  });

  it("of the wall clock fire at the end of input, but do not repeat", () => {
    const rig = timed(({ emit, setTimer }, { time }) => (emit(time), setTimer(time + 10, "processing")));
    rig.record({ key: "a", do: "set", at: 10, domain: "processing" });
    expect(valuesOf(rig.watermark(Infinity))).toEqual([10]);
  });
});

it("shares a key's state and timers between the inputs of coProcess", () => {
  const [order, unpaid] = [valueState<string>("order"), outputTag("unpaid")];
  const rig = new Rig((orders, payments) =>
    orders.coProcess(payments, {
      onLeft: ({ item }, { state, setTimer, timestamp }) => (state(order).set(item), setTimer(timestamp + 10)),
      onRight: (_, { state, emit }) => (emit(state(order).get()), state(order).clear()),
      onTimer: (_, { state, emitTo }) => state(order).get() && emitTo(unpaid, state(order).get()),
    }),
  );
  rig.record({ key: 1, item: "tea" }, 0);
  rig.record({ key: 2, item: "jam" }, 1);
  rig.restore({ parallelism: 3 });
  expect(rig.record({ key: 1 }, 5, 1)).toEqual([{ value: "tea", timestamp: 5 }]);
  expect(rig.watermark(11)).toEqual([{ value: "jam", timestamp: 11, side: "unpaid" }]);
});

it("emits a running result for each record of reduce, across a restore", () => {
  const rig = new Rig((keyed) => keyed.reduce((a, b) => Object.assign(a, { n: a.n + b.n })));
  const emitted = ["a", "b", "a", "a"].flatMap((key) => [
    ...rig.record({ key, n: 1 }),
    ...rig.restore({ parallelism: 2 }),
  ]);
  expect(valuesOf(emitted).map(({ key, n }) => key + n)).toEqual(["a1", "b1", "a2", "a3"]);
});

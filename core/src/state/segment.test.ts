import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { TimerDomain } from "./cell.js";
import { canonicalKey, keyGroupOf, keyGroupsOf, ownerOf } from "./key.js";
import { KeyedStore } from "./keyed-store.js";
import { readSegment, writeSegment } from "./segment.js";

const GROUPS = 8;
const place = {
  key: fc.constantFrom(1, "1", 1n, true, [1], ["1"], "b"),
  namespace: fc.constantFrom(undefined, 0, "w"),
};
const domain = fc.constantFrom(TimerDomain.event, TimerDomain.processing);
const command = fc.oneof(
  fc.record({ ...place, table: fc.constantFrom("x", "y"), value: fc.option(fc.nat(9), { nil: undefined, freq: 2 }) }),
  fc.record({ ...place, domain, time: fc.integer({ min: -2, max: 2 }), isSet: fc.boolean() }),
  fc.record({ completes: fc.boolean(), isFull: fc.boolean() }),
);

function contents(store: KeyedStore) {
  return [...store.cells()].flatMap((cell) => {
    const at = `${canonicalKey(cell.key)}/${cell.namespace}`;
    const values = store.tables.flatMap((table) =>
      store.get(cell, table) === undefined ? [] : `${at}/${table.name}=${store.get(cell, table)}`,
    );
    return [...values, ...cell.timers.map(({ domain, time }) => `${at}/${domain}@${time}`)];
  });
}

describe("keyed state", () => {
  it("is restored from its changes as it was, at any parallelism, whichever checkpoints failed", () => {
    const property = fc.property(
      fc.array(command, { maxLength: 80, size: "max" }),
      fc.integer({ min: 1, max: 5 }),
      (commands, parallelism) => {
        const [store, model] = [new KeyedStore("test", GROUPS), new Map<string, string>()];
        let [segments, checkpointId, lastCompleted] = [[], 0, 0];
        for (const step of [...commands, { completes: true, isFull: false }]) {
          if ("completes" in step) {
            const segment = writeSegment(store, { checkpointId: ++checkpointId, lastCompleted, isFull: step.isFull });
            if (step.completes)
              [segments, lastCompleted] = [
                [...(step.isFull ? [] : segments), ...(segment ? [segment] : [])],
                checkpointId,
              ];
            continue;
          }
          const cell =
            step.namespace === undefined ? store.cell(step.key) : store.scope(store.cell(step.key), step.namespace);
          const at = `${canonicalKey(step.key)}/${step.namespace}/${"table" in step ? step.table : `${step.domain}@${step.time}`}`;
          model.delete(at);
          if ("table" in step) store.set(cell, store.open(step.table, "a value"), step.value);
          else store[step.isSet ? "setTimer" : "deleteTimer"](cell, step.domain, step.time);
          if ("table" in step ? step.value !== undefined : step.isSet)
            model.set(at, "table" in step ? `${at}=${step.value}` : at);
          store.release(cell);
        }
        const restored = Array.from({ length: parallelism }, (_, subtask) => {
          const part = new KeyedStore("test", GROUPS);
          for (const segment of segments) readSegment(part, segment, keyGroupsOf(subtask, parallelism, GROUPS));
          for (const { key } of part.cells())
            expect(ownerOf(keyGroupOf(key, GROUPS), parallelism, GROUPS)).toBe(subtask);
          return contents(part);
        });
        expect(restored.flat().sort()).toEqual([...model.values()].sort());
        expect([...store.cells()].filter((cell) => !cell.hasContent && !cell.scopes?.size)).toEqual([]);
      },
    );
    fc.assert(property, { seed: 3, numRuns: 500 });
  });

  it("stores only what changed, and nothing for what came and went", () => {
    const store = new KeyedStore("test", GROUPS);
    const table = store.open("x", "a value");
    const set = (key, value) => (store.set(store.cell(key), table, value), store.release(store.cell(key)));
    const snapshot = (checkpointId) =>
      writeSegment(store, { checkpointId, lastCompleted: checkpointId - 1, isFull: false });
    for (let key = 0; key < 1000; key++) set(key, key);
    const all = snapshot(1);
    set(5, "changed");
    expect(snapshot(2).length).toBeLessThan(all.length / 100);
    set("brief", 1);
    set("brief", undefined);
    expect(snapshot(3)).toBeUndefined();
  });

  it("gives up timers in order of time, less the deleted ones", () => {
    const property = fc.property(
      fc.array(fc.tuple(fc.integer({ min: -80, max: 80 }), fc.boolean()), { size: "large" }),
      (steps) => {
        const [store, model, fired] = [new KeyedStore("test", GROUPS), new Set<number>(), []];
        for (const [id, isSet] of steps) {
          store[isSet ? "setTimer" : "deleteTimer"](store.cell(id & 3), TimerDomain.event, Math.floor(id / 4));
          model[isSet ? "add" : "delete"](id);
        }
        for (let timer; (timer = store.takeDueTimer(TimerDomain.event, 5));) fired.push(timer.time);
        const times = [...model].map((id) => Math.floor(id / 4));
        expect(fired).toEqual(times.filter((time) => time <= 5).sort((a, b) => a - b));
      },
    );
    fc.assert(property, { seed: 4 });
  });

  it("puts keys in the groups that stored state has them in", () => {
    expect(["", "EWR", "é", 0, 42, 1.5, 42n, true, ["a", 1]].map((key) => keyGroupOf(key, 128))).toMatchInlineSnapshot(`
      [
        11,
        39,
        105,
        97,
        61,
        125,
        125,
        97,
        96,
      ]
    `);
  });
});

import fc from "fast-check";
import { expect, it } from "vitest";
import { KeyedStore } from "./keyed-store.js";
import { scopeAtOrBelow, scopesBetween } from "./ordered-scopes.js";

it("keeps a key's namespaces in order, be they few or many", () => {
  const some = fc.array(fc.tuple(fc.integer({ min: -99, max: 99 }), fc.nat(3)), { maxLength: 80, size: "max" });
  const flood = (count: number, value: number) => Array.from({ length: count }, (_, index) => [100 + index, value]);
  const steps = fc
    .tuple(some, some, some, fc.constantFrom(0, 0, 0, 1100))
    .map(([before, during, after, count]) => [...before, ...flood(count, 1), ...during, ...flood(count, 0), ...after]);
  fc.assert(
    fc.property(steps, (all) => {
      const [store, model] = [new KeyedStore("test", 1, { isOrdered: true }), new Set<number>()];
      const [own, table] = [store.cell("key"), store.open("x", "a value")];
      for (const [namespace, value] of all) {
        const cell = store.scope(own, namespace);
        store.set(cell, table, value || undefined);
        store.releaseScope(cell);
        model[value ? "add" : "delete"](namespace);
        const lower = [...model].filter((each) => each <= namespace);
        expect(scopeAtOrBelow(own, namespace)?.namespace ?? -Infinity).toBe(Math.max(...lower));
      }
      const middle = [...model].filter((each) => Math.abs(each) <= 50).sort((a, b) => a - b);
      expect(scopesBetween(own, -50, 50).map(({ namespace }) => namespace)).toEqual(middle);
    }),
    { seed: 5, numRuns: 30 },
  );
});

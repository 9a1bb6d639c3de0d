import fc from "fast-check";
import { expect, it } from "vitest";
import { KeyedStore } from "./keyed-store.js";
import { scopeAtOrBelow, scopesBetween } from "./ordered-scopes.js";

it("keeps a key's namespaces in order, be they few or many", () => {
  const steps = fc.array(fc.tuple(fc.integer({ min: -99, max: 99 }), fc.nat(3)), { maxLength: 250, size: "max" });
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
    { seed: 5 },
  );
});

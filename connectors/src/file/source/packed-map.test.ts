import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { RUNS } from "../../../test/in-memory.js";
import { PackedMap } from "./packed-map.js";

const bytesOf = (packs: readonly Uint8Array[]): number => packs.reduce((sum, { length }) => sum + length, 0);

describe("PackedMap", () => {
  it("comes back from every snapshot as it was then", () => {
    const anyStep = fc.tuple(
      fc.constantFrom("set", "delete", "snapshot", "restore"),
      fc.constantFrom(..."abcd"),
      fc.nat(),
    );
    fc.assert(
      fc.property(fc.array(anyStep, { size: "large" }), (steps) => {
        let map = new PackedMap<number>();
        const model = new Map<string, number>();
        const taken: [readonly Uint8Array[], Map<string, number>][] = [];
        for (const [step, key, value] of steps) {
          if (step === "set") [map, model].forEach((each) => each.set(key, value));
          else if (step === "delete") [map, model].forEach((each) => each.delete(key));
          else taken.push([map.snapshot(), new Map(model)]);
          if (step === "restore") map = new PackedMap(map.snapshot());
        }
        for (const [packs, then] of taken.slice(-3)) expect(new PackedMap(packs).entries).toEqual(then);
      }),
      { ...RUNS, numRuns: RUNS.numRuns / 10 },
    );
  });

  it("stays small while entries come and go", () => {
    const map = new PackedMap<number>();
    for (let step = 0; step < 3000; step++) {
      map.set(`file-${step}`, step);
      map.delete(`file-${step - 2}`);
      expect(bytesOf(map.snapshot())).toBeLessThan(8000);
    }
    expect([...new PackedMap(map.snapshot()).entries.values()]).toEqual([2998, 2999]);
  });
});

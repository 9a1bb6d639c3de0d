import fc from "fast-check";
import { expect, it } from "vitest";
import { WatermarkMerger } from "./watermark-merger.js";

it("merges to the lowest active watermark, or to the highest once all are idle (FLINK-7728, FLINK-31632)", () => {
  const step = fc.tuple(fc.nat(3), fc.oneof(fc.integer({ min: -20, max: 20 }), fc.boolean(), fc.constant(Infinity)));
  const property = fc.property(fc.array(step, { size: "medium" }), (steps) => {
    const merger = new WatermarkMerger();
    const inputs = [0, 1, 2, 3].map(() => ({ real: merger.add(), watermark: -Infinity, isIdle: false }));
    let highest = -Infinity;
    for (const [index, event] of steps) {
      const input = inputs[index];
      input.isIdle = event === true;
      if (typeof event === "boolean") merger.setIdle(input.real, event);
      else {
        merger.advance(input.real, event);
        if (event > input.watermark && event < Infinity) highest = Math.max(highest, event);
        input.watermark = Math.max(input.watermark, event);
      }
      const unfinished = inputs.filter(({ watermark }) => watermark < Infinity);
      const active = unfinished.filter(({ isIdle }) => !isIdle);
      const isIdle = unfinished.length > 0 && active.length === 0;
      expect([merger.watermark, merger.isIdle]).toEqual([
        isIdle ? highest : Math.min(...active.map(({ watermark }) => watermark)),
        isIdle,
      ]);
    }
  });
  fc.assert(property, { seed: 5, numRuns: 500 });
});

import fc from "fast-check";
import { expect, it } from "vitest";
import { CopyBuffer } from "./copy-buffer.js";

function written(value: number) {
  const buffer = new CopyBuffer();
  return buffer.tryNumber(value) ? buffer.take().toString() : buffer.length;
}

it("writes a number of up to nine digits and six decimals as JavaScript prints it", () => {
  const decimals = fc
    .tuple(fc.integer({ min: -(1e9 - 1), max: 1e9 - 1 }), fc.integer({ min: 0, max: 6 }))
    .map(([digits, places]) => digits / 10 ** places);
  const longest = fc.integer({ min: 1 - 1e15, max: 1e15 - 1 }).map((digits) => digits / 1e6);
  fc.assert(
    fc.property(fc.oneof(decimals, longest), (value) => void expect(written(value)).toBe(`${value}\t`)),
    { seed: 1, numRuns: 3000 },
  );
});

it("writes any other number in the same way, or not at all", () => {
  fc.assert(
    fc.property(fc.oneof(fc.double(), fc.double({ min: 1, max: 1e9 })), (value) => {
      expect([0, `${value}\t`]).toContain(written(value));
    }),
    { seed: 1, numRuns: 3000, examples: [[0.1 + 0.2], [1e-7], [999_999_999.9999999]] },
  );
  expect(written(-0)).toBe(0);
});

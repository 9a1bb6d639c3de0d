import { setImmediate as nextTurn } from "node:timers/promises";
import fc from "fast-check";
import { expect, it } from "vitest";
import { RUNS } from "../../../test/in-memory.js";
import { readAhead } from "./read-ahead.js";

const KIB = 1024;
const content = Buffer.from(Uint32Array.from({ length: 500 * KIB }, (_, index) => index).buffer);

const file = {
  name: "input",
  size: content.length,
  version: "1",
  close: async () => {},
  async read(offset: number, length: number, space = Buffer.alloc(length)) {
    space.fill(0);
    await nextTurn();
    return space.subarray(0, content.copy(space, 0, Math.min(offset, content.length), offset + length));
  },
};

it("gives bytes that stay true, for reads in any order and at the same time", async () => {
  const anyRead = fc.record({
    jumpTo: fc.option(fc.nat(content.length), { freq: 2 }),
    length: fc.oneof({ arbitrary: fc.constant(64 * KIB), weight: 5 }, { arbitrary: fc.nat(400 * KIB), weight: 1 }),
    budget: fc.constantFrom(0, 600 * KIB, 600 * KIB, 8000 * KIB),
    waits: fc.boolean(),
  });
  await fc.assert(
    fc.asyncProperty(fc.array(anyRead, { maxLength: 30, size: "max" }), async (reads) => {
      let [budget, offset] = [0, 0];
      const ahead = readAhead(file, () => budget);
      const results = [];
      for (const read of reads) {
        [budget, offset] = [read.budget, read.jumpTo ?? offset];
        const bytes = ahead.read(offset, read.length);
        results.push({ bytes, expected: content.subarray(offset, (offset += read.length)) });
        if (read.waits) await bytes;
      }
      await Promise.all(results.map(({ bytes }) => bytes));
      for (const { bytes, expected } of results) expect(expected.equals(await bytes)).toBe(true);
    }),
    RUNS,
  );
});

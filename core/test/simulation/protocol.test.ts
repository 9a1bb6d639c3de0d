import { describe, expect, it } from "vitest";
import { simulate } from "./simulate.js";

// SEED=1234 runs one seed, and shows its log.
const count = process.env.SEED ? 1 : process.env.TEST_DEPTH === "full" ? 10_000 : 400;
const first = Number(process.env.SEED ?? 0);
const PER_TEST = 200;

describe("the checkpoint protocol, simulated", () => {
  for (let from = first; from < first + count; from += PER_TEST) {
    const to = Math.min(from + PER_TEST, first + count);
    it(`loses and doubles nothing on seeds ${from} to ${to - 1}`, { timeout: 300_000 }, async () => {
      const totals = {};
      for (let seed = from; seed < to; seed++) {
        const { violations, happened, logs } = await simulate(seed);
        if (process.env.SEED) console.log(logs.join("\n"));
        expect(violations, `SEED=${seed}`).toEqual([]);
        for (const [name, times] of Object.entries(happened)) totals[name] = (totals[name] ?? 0) + times;
      }
      // A simulation in which nothing goes wrong would prove nothing.
      if (count > 1) for (const [name, times] of Object.entries(totals)) expect(times, name).toBeGreaterThan(20);
    });
  }

  it("replays a seed exactly", async () => {
    for (const seed of [3, 4, 5]) expect(await simulate(seed)).toEqual(await simulate(seed));
  });
});

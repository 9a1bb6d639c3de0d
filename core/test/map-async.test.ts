import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { count, FatalError, fromCollection, fromSequence, tumbling } from "../src/index.js";
import { ascending, AT_ONCE, collect, range, site, store, until } from "./support/jobs.js";

const numbers = (job, length: number, options = {}) => job.source(fromCollection(range(length)), options);
const slowly = (n: number) => sleep((n * 7) % 5, n);

describe.each([true, false])("mapAsync with ordered: %s", (ordered) => {
  it("overlaps as many calls as it may, and no more", async () => {
    let [running, most] = [0, 0];
    const call = async (n: number) => {
      most = Math.max(most, ++running);
      await slowly(n);
      return (running--, n);
    };
    const results = await collect((job) => numbers(job, 500).mapAsync(call, { ordered, concurrency: 8 }));
    expect(most).toBe(8);
    expect(ordered ? results : ascending(results)).toEqual(range(500));
    if (!ordered) expect(results).not.toEqual(range(500));
  });

  it("lets no watermark overtake a result", async () => {
    const results = await collect((job) =>
      numbers(job, 400, { watermarks: { timestamp: (n) => n } })
        .mapAsync(slowly, { ordered })
        .windowAll(tumbling(4))
        .aggregate(count()),
    );
    expect(results.map(({ value }) => value)).toEqual(Array(100).fill(4));
  });

  it("loses and repeats no result across failures, stops and rescales", async () => {
    const [place, out, failures] = [site({ restart: AT_ONCE }), store(), new Set([150, 777, 1500, 2900])];
    const call = async (n: number) => {
      await slowly(n);
      if (failures.delete(n)) throw new Error("an outage");
      return n;
    };
    const build = (job) =>
      job
        .source(fromSequence({ from: 0, to: 2999 }))
        .mapAsync(call, { ordered, concurrency: 5 })
        .rebalance()
        .mapAsync(slowly, { ordered })
        .sinkTo(out.sink);
    for (const parallelism of [2, 1]) {
      const [before, handle] = [out.records.length, place.start(build, { parallelism })];
      await until(() => out.records.length > before + 300);
      expect((await handle.stop()).status).toBe("stopped");
    }
    await place.run(build, { parallelism: 3 });
    expect(failures.size).toBe(0);
    expect(ascending(out.records)).toEqual(range(3000));
  });
});

describe("a call of mapAsync", () => {
  it("is aborted at its timeout and tried again, and its late answer is ignored", async () => {
    const signals: AbortSignal[] = [];
    const call = async (_: number, signal: AbortSignal) => {
      if (signals.push(signal) > 1) return "second";
      await new Promise((resolve) => signal.addEventListener("abort", resolve));
      return "first";
    };
    expect(await collect((job) => numbers(job, 1).mapAsync(call, { timeout: 20, retries: 1 }))).toEqual(["second"]);
    expect(signals.map(({ aborted }) => aborted)).toEqual([true, false]);
  });

  it.each([
    [() => new Promise(() => {}), 3, "mapAsync-1: a call failed 3 times: it timed out after 20ms"],
    [() => Promise.reject(new Error("503")), 3, "mapAsync-1: a call failed 3 times: 503"],
    [() => Promise.reject(new FatalError("no such table")), 1, "no such table"],
  ])("fails the job when it has no tries left: %#", async (answer, tries, message) => {
    let calls = 0;
    const call = () => (calls++, answer());
    await expect(collect((job) => numbers(job, 1).mapAsync(call, { timeout: 20, retries: 2 }))).rejects.toThrow(
      message,
    );
    expect(calls).toBe(tries);
  });

  it("is aborted when another fails the job", async () => {
    let signal: AbortSignal;
    const call = (n: number, given: AbortSignal) =>
      n === 0 ? new Promise(() => (signal = given)) : Promise.reject(new Error("503"));
    await expect(collect((job) => numbers(job, 2).mapAsync(call))).rejects.toThrow("503");
    expect(signal.aborted).toBe(true);
  });
});

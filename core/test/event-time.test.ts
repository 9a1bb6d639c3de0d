import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { count, createSourceReader, defineSource, fromCollection, fromSequence, hybridSource } from "../src/index.js";
import { PerSplitFetcherManager, SequentialFetcherManager, tumbling } from "../src/index.js";
import { feed } from "./support/feed.js";
import { collect, range, site, store, until } from "./support/jobs.js";

const own = { timestamp: (time: number) => time };

/** Counts in windows of 10 ms, as "start:count". */
const counts = (stream) =>
  stream
    .keyBy(() => "all")
    .window(tumbling(10))
    .aggregate(count())
    .map(({ window, value }) => `${window.start}:${value}`);

function live(input, watermarks = {}, options = {}) {
  const [out, place] = [store(), site(options)];
  const build = (job) => counts(job.source(input.source, { watermarks: { ...own, ...watermarks } })).sinkTo(out.sink);
  return { out: out.records, place, build, handle: place.start(build) };
}

/** Splits of timestamps, handed out by `deal`. */
function splitSource(splits: Record<string, number[]>, Manager, deal, options = {}) {
  return {
    boundedness: "bounded" as const,
    createEnumerator: (context) => ({
      addSplitsBack() {},
      snapshotState: () => 0,
      ...deal(
        context,
        Object.keys(splits).map((id) => ({ id })),
      ),
    }),
    createReader: (context) =>
      createSourceReader(context, {
        ...options,
        fetchers: new Manager(() => {
          let [splitId, next] = ["", 0];
          return {
            addSplits: ([{ id }]) => void ([splitId, next] = [id, 0]),
            fetch() {
              const elements = splits[splitId].slice(next, (next += 100));
              return {
                batches: [{ splitId, elements }],
                finishedSplits: next >= splits[splitId].length ? [splitId] : [],
              };
            },
          };
        }),
        emit: (time, output) => output.collect(time),
      }),
  };
}

const allAtOnce = (context, splits) => ({
  start() {
    splits.forEach((split, index) => context.assignSplits(index % context.parallelism, [split]));
    context.signalNoMoreSplits();
  },
});

describe.each([1, 3])("watermarks at parallelism %i", (parallelism) => {
  it("waits for a split from its assignment, also after a restore (FLINK-26018, FLINK-32828)", async () => {
    const input = feed<number>("fast", "slow");
    const { out, handle, place, build } = live(input, {}, { parallelism });
    await input.send("fast", 1, 100);
    await handle.stop();
    const resumed = place.start(build);
    await input.send("fast", 200);
    expect(out).toEqual([]);
    await input.send("slow", 2, 15);
    expect(out).toEqual(["0:2"]);
    expect((await resumed.stop()).lateRecords).toBe(0);
  });

  it("is not stalled by readers without splits (FLINK-32414), nor by a finished split", async () => {
    const input = feed<number>("a", "b");
    const { out } = live(input, { maxDrift: 1000 }, { parallelism: parallelism + 2 });
    await input.send("b", 1);
    input.close("b");
    await input.send("a", 2, 25);
    await until(() => out.length > 0);
    expect(out).toEqual(["0:2"]);
  });

  it("moves past a quiet split, and counts it again when it speaks (FLINK-28975, FLINK-40475)", async () => {
    const input = feed<number>("busy", "quiet");
    const { out } = live(input, { idleAfter: 40, maxDrift: 1_000_000 }, { parallelism });
    input.push("busy", 1, 15);
    await until(() => out.length === 1);
    await input.send("quiet", 16, 21);
    await until(() => out.length === 2);
    expect(out).toEqual(["0:1", "10:2"]);
  });

  it("goes to the highest watermark, and no further, when all are idle or finished (FLINK-38454, FLINK-38477)", async () => {
    const [input, out] = [feed<number>("behind", "ahead"), store()];
    input.push("behind", 1);
    input.push("ahead", 12, 35);
    const watermarks = { ...own, idleAfter: 40 };
    const handle = site({ parallelism }).start((job) =>
      counts(job.source(input.source, { watermarks }).union(job.source(fromCollection([3]), { watermarks }))).sinkTo(
        out.sink,
      ),
    );
    await until(() => out.records.length === 2);
    await input.send("behind", 36);
    expect(out.records).toEqual(["0:2", "10:1"]);
    await handle.stop({ drain: true });
    expect(out.records).toEqual(["0:2", "10:1", "30:2"]);
  });

  it("keeps waiting splits from being late under a hold", async () => {
    const splits = Object.fromEntries(range(8).map((index) => [`s${index}`, range(300)]));
    const source = splitSource(splits, SequentialFetcherManager, (context, waiting) => ({
      start: () => context.holdWatermark(-Infinity),
      handleSplitRequest(subtask) {
        // The release is said first, and must still arrive after the split.
        if (waiting.length <= 1) context.holdWatermark(Infinity);
        if (waiting.length > 0) context.assignSplits(subtask, [waiting.shift()]);
        else context.signalNoMoreSplits(subtask);
      },
    }));
    const results = await collect((job) => counts(job.source(source, { watermarks: own })), { parallelism });
    expect(results).toEqual(range(30).map((window) => `${window * 10}:80`));
  });

  it("needs no hold for splits that are handed out in order of time", async () => {
    const splits = Object.fromEntries(
      range(40).map((index) => [`s${index}`, range(index % 3 === 0 ? 500 : 10, index * 500)]),
    );
    const source = splitSource(splits, SequentialFetcherManager, (context, waiting) => ({
      handleSplitRequest: (subtask) =>
        waiting.length > 0 ? context.assignSplits(subtask, [waiting.shift()]) : context.signalNoMoreSplits(subtask),
    }));
    const result = await site({ parallelism }).run((job) =>
      counts(job.source(source, { watermarks: own })).sinkTo(store().sink),
    );
    expect(result).toMatchObject({ lateRecords: 0, recordsIn: Object.values(splits).flat().length });
  });

  it("keeps a long split from making a short one late when both are discovered at once", async () => {
    const input = feed<number>();
    const { handle, out } = live(input, {}, { parallelism });
    await until(() => handle.progress().checkpoints > 0);
    input.push("long", ...range(300));
    await input.send("short", 1, 300);
    await until(() => out.length > 0);
    expect(out[0]).toBe("0:11");
  });

  it.each([
    ["maxDrift", { maxDrift: 500 }, {}, 2500],
    ["the reader's own wish", {}, { alignsSplits: true }, 200_000],
  ])("keeps splits together by %s, also after no-more-splits (FLINK-37670)", async (_, drift, options, bound) => {
    const splits = { dense: range(200_000), sparse: range(100_000).map((index) => index * 10) };
    const source = splitSource(splits, PerSplitFetcherManager, allAtOnce, options);
    let [dense, lead] = [0, 0];
    const watch = (time: number) => {
      if (time % 10 !== 0) dense = time;
      else if (dense < 199_000) lead = Math.max(lead, time - dense);
      return false;
    };
    const result = await site({ parallelism }).run((job) =>
      job
        .source(source, { watermarks: { ...own, ...drift } })
        .filter(watch)
        .sinkTo(store().sink),
    );
    expect(result.recordsIn).toBe(300_000);
    expect(lead).toBeLessThan(bound);
  });

  it("ends event time only at a hybrid source's last stage, whose readers may have had no split (FLINK-39586)", async () => {
    const [input, out] = [feed<number>("live"), store()];
    const source = hybridSource(fromSequence({ from: 0, to: 14 }), input.source);
    site({ parallelism }).start((job) => counts(job.source(source, { watermarks: own })).sinkTo(out.sink));
    await input.send("live", 16, 25);
    await until(() => out.records.length === 2);
    expect(out.records).toEqual(["0:10", "10:6"]);
  });
});

describe("event time", () => {
  it("aligns across sources, and does not take a paused split for idle (FLINK-36751)", async () => {
    const [slow, fast, seen] = [feed<number>("p"), feed<number>("p"), []];
    const watermarks = { ...own, maxDrift: 100 };
    const handle = site().start((job) =>
      job
        .source(slow.source, { watermarks })
        .union(
          job.source(fast.source, { watermarks: { ...watermarks, idleAfter: 200 } }).map((time) => seen.push(time)),
        )
        .sinkTo(store().sink),
    );
    fast.push("p", 50, 500, 501, 502);
    await slow.send("p", 0);
    await until(() => seen.length === 2);
    await sleep(500);
    expect(seen).toEqual([50, 500]);
    await slow.send("p", 450);
    await until(() => seen.length === 4);
    await handle.stop();
  });

  it("does not take backpressure for silence (FLINK-35886)", async () => {
    const input = feed<number>("a", "b");
    input.push("a", 1, 100);
    input.push("b", 2);
    const out = store();
    let isFirst = true;
    const slowSink = {
      guarantee: "at-least-once" as const,
      createWriter: () => ({
        async write() {
          if (!isFirst) return;
          isFirst = false;
          await sleep(1500);
          setTimeout(() => input.push("b", 3, 100), 20);
        },
        prepareCommit: () => [],
      }),
    };
    site().start((job) => {
      const stream = job.source(input.source, { watermarks: { ...own, idleAfter: 1000 } });
      stream.sinkTo(slowSink);
      counts(stream).sinkTo(out.sink);
    });
    await until(() => out.records.length > 0);
    expect(out.records).toEqual(["0:3"]);
  });

  it("never opens a committed window again after a restore at another parallelism", async () => {
    const input = feed<number>("p");
    const { out, handle, place, build } = live(input);
    await input.send("p", 1, 15);
    await handle.stop();
    const resumed = place.start(build, { parallelism: 3 });
    await input.send("p", 2, 3);
    expect((await resumed.stop({ drain: true })).lateRecords).toBe(2);
    expect(out).toEqual(["0:1", "10:1"]);
    expect(place.logs.filter((line) => /late/i.test(line))).toHaveLength(1);
  });

  it("puts a generator's watermark right after its record, across an exchange", async () => {
    const generator = () => ({ onEvent: (time, _timestamp, output) => time === 25 && output.emitWatermark(9) });
    const build = (job) =>
      counts(job.source(fromCollection([1, 30, 2, 25, 3]), { watermarks: { ...own, generator } }).rebalance());
    expect(await collect(build)).toEqual(["0:2", "20:1", "30:1"]);
  });

  it("emits a generator's periodic watermarks", async () => {
    const input = feed<number>("p");
    const generator = () => {
      let highest = -Infinity;
      return { onEvent: (time) => (highest = time), onPeriodicEmit: (output) => output.emitWatermark(highest) };
    };
    const { out } = live(input, { generator });
    input.push("p", 1, 9);
    await until(() => out.length > 0);
    expect(out).toEqual(["0:2"]);
  });

  it("sends a window's results ahead of the watermark that fired it (FLINK-21969)", async () => {
    const results = await collect(
      (job) =>
        job
          .source(fromSequence({ from: 0, to: 29_999 }), { watermarks: own })
          .keyBy((time) => time)
          .window(tumbling(10_000))
          .aggregate(count())
          .keyBy(() => 0)
          .window(tumbling(10_000))
          .aggregate(count())
          .map(({ value }) => value),
      { parallelism: 2 },
    );
    expect(results).toEqual([10_000, 10_000, 10_000]);
  });

  it("takes the source's timestamps by default, and floors negative ones into windows", async () => {
    const source = defineSource({
      boundedness: "bounded",
      discover: () => [{ id: "p" }],
      async *read() {
        yield { records: ["a", "b", "c", "d"], timestamps: [-11, -10, -0.5, 0], position: 1 };
      },
    });
    expect(await collect((job) => counts(job.source(source, { watermarks: {} })))).toEqual(["-20:1", "-10:2", "0:1"]);
  });

  it.each([
    [NaN, /source-1: a record's timestamp is NaN/],
    [undefined, /source-1: a record's timestamp is undefined/],
    ["2013-01-01", /timestamp is "2013-01-01", not epoch milliseconds/],
    [Infinity, /timestamp is Infinity/],
  ])("refuses the timestamp %s", async (time, message) => {
    await expect(collect((job) => job.source(fromCollection([time]), { watermarks: own }))).rejects.toThrow(message);
  });

  it("warns once of timestamps that look like seconds", async () => {
    const place = site({ parallelism: 3 });
    await place.run((job) =>
      job.source(fromSequence({ from: 1.7e9, to: 1.7e9 + 99 }), { watermarks: own }).sinkTo(store().sink),
    );
    expect(place.logs.filter((line) => line.includes("look like seconds"))).toHaveLength(1);
  });
});

import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { DataLossError, defineBatchSink, fromCollection, fromSequence } from "../src/index.js";
import { feed } from "./support/feed.js";
import { ascending, AT_ONCE, failing, range, site, store, until } from "./support/jobs.js";

/** A sink with every hook, whose committables are the records, and which notes each call. */
function spy({ onCommit = (_items) => {}, onPrepare = () => {} } = {}) {
  const calls: string[] = [];
  const note = (call: string) => void calls.push(call);
  const sink = {
    guarantee: "exactly-once" as const,
    fence: () => note("fence"),
    abortPending: () => note("abortPending"),
    createWriter() {
      const held = [];
      note("createWriter");
      return {
        write: (records) => void held.push(...records),
        async prepareCommit({ endOfInput }) {
          if (endOfInput) note("end of input");
          const prepared = held.splice(0);
          await onPrepare();
          return prepared;
        },
        notifySettled: () => note("settled"),
        close: () => note("close"),
      };
    },
    createCommitter: () => ({ commit: (items) => (note(`commit ${ascending(items)}`), onCommit(items)) }),
    createGlobalCommitter: () => ({
      combine: (items) => `${ascending(items)}`,
      filterRecoveredCommittables: (recovered) => (note("filter"), recovered),
      commit: ([combined]) => note(`global ${combined}`),
      endOfInput: () => note("global end"),
    }),
  };
  return { sink, calls };
}

const NEVER = { checkpointInterval: "1h" } as const;
const START = ["fence", "abortPending", "createWriter"];

describe("two-phase commit", () => {
  it("commits the end of input locally, then globally, then says so (FLINK-26403, FLINK-24530, FLINK-38614, FLINK-38370)", async () => {
    const [{ sink, calls }, place] = [spy(), site(NEVER)];
    const build = (job) => job.source(fromCollection([1, 2])).sinkTo(sink);
    expect(await place.run(build)).toMatchObject({ status: "finished", recordsIn: 2, recordsOut: 2 });
    expect(calls.splice(0)).toEqual([
      ...START,
      "end of input",
      "commit 1,2",
      "global 1,2",
      "global end",
      "settled",
      "close",
    ]);

    expect(await place.run(build)).toMatchObject({ status: "finished", recordsIn: 0 });
    expect(calls).toEqual(["fence", "abortPending"]);
    expect(place.logs.at(-1)).toMatch(/has already finished/);
  });

  it("commits what a checkpoint holds before it aborts, at a higher parallelism too (FLINK-37747, FLINK-29509, FLINK-25920)", async () => {
    const [{ sink, calls }, place] = [spy({ onCommit: failing(1) }), site(NEVER)];
    const build = (job) => job.source(fromSequence({ from: 1, to: 4 })).sinkTo(sink);
    await expect(place.run(build, { parallelism: 2 })).rejects.toThrow("an outage");
    calls.length = 0;
    await place.run(build, { parallelism: 3 });
    expect(calls.slice(0, 6)).toEqual([
      "fence",
      "commit 1,2,3,4",
      "filter",
      "global 1,2,3,4",
      "abortPending",
      "createWriter",
    ]);
    expect(calls.filter((call) => /commit|global/.test(call))).toEqual([
      "commit 1,2,3,4",
      "global 1,2,3,4",
      "global end",
    ]);
  });

  it("runs no end-of-input hook for a stop, and does for a drain (FLINK-21132)", async () => {
    const [{ sink, calls }, place, input] = [spy(), site(), feed<number>("p")];
    const build = (job) => job.source(input.source).sinkTo(sink);
    const first = place.start(build);
    await input.send("p", 1);
    expect((await first.stop()).status).toBe("stopped");
    expect(calls.splice(0).filter((call) => call.includes("end"))).toEqual(["abortPending"]);
    expect((await place.start(build).stop({ drain: true })).status).toBe("finished");
    expect(calls.filter((call) => call !== "settled")).toEqual([...START, "end of input", "global end", "close"]);
  });

  it("stays drained when the last commit fails, and does not read on past the end of time (FLINK-26783, FLINK-28357)", async () => {
    const [place, input] = [site(NEVER), feed<number>("p")];
    const out = store({ beforeCommit: failing(1) });
    const build = (job) => job.source(input.source).sinkTo(out.sink);
    const first = place.start(build);
    input.push("p", 1);
    await until(() => out.staged.size > 0);
    await expect(first.stop({ drain: true })).rejects.toThrow("an outage");
    input.push("p", 2);
    expect((await place.run(build)).status).toBe("finished");
    expect(out.records).toEqual([1]);
  });

  it("ends the sink of a bounded branch while another branch runs on", async () => {
    const { sink, calls } = spy();
    const handle = site().start((job) => {
      job.source(fromCollection([1])).sinkTo(sink);
      job.source(feed("p").source).sinkTo(store().sink);
    });
    await until(() => calls.includes("global end"));
    expect((await handle.stop()).status).toBe("stopped");
    expect(calls.filter((call) => /end of|global end/.test(call))).toEqual(["end of input", "global end"]);
  });

  it("retries returned committables in line, and fails if they never go through (FLINK-36455)", async () => {
    const { sink, calls } = spy({ onCommit: (items) => items.slice(1) });
    await site(NEVER).run((job) => job.source(fromCollection([1, 2, 3])).sinkTo(sink));
    expect(calls.slice(4, 8)).toEqual(["commit 1,2,3", "commit 2,3", "commit 3", "global 1,2,3"]);
    const stubborn = spy({ onCommit: (items) => items });
    await expect(site().run((job) => job.source(fromCollection([1])).sinkTo(stubborn.sink))).rejects.toThrow(
      /after 10 retries/,
    );
  });

  it("carries the committables of a checkpoint that timed out into the next, in order", async () => {
    let isSlow = false;
    const onPrepare = () => isSlow && ((isSlow = false), input.push("p", 2), sleep(450));
    const [{ sink, calls }, input] = [spy({ onPrepare }), feed<number>("p")];
    const place = site({ checkpointTimeout: 150, tolerableCheckpointFailures: 100 });
    const handle = place.start((job) =>
      job
        .source(input.source)
        .map((n) => ((isSlow = n === 1), n))
        .sinkTo(sink),
    );
    input.push("p", 1);
    await until(() => calls.includes("global 2"));
    expect((await handle.stop()).restarts).toBe(0);
    expect(calls.filter((call) => /commit|global/.test(call))).toEqual([
      "commit 1",
      "global 1",
      "commit 2",
      "global 2",
    ]);
    expect(place.logs.join()).toMatch(/timed out after 150ms/);
  });

  it("stops for good at a DataLossError", async () => {
    const lost = new DataLossError("the transaction expired");
    const place = site({ restart: AT_ONCE });
    await expect(
      place.run((job) => job.source(fromCollection([1])).sinkTo(spy({ onCommit: failing(1, lost) }).sink)),
    ).rejects.toBe(lost);
    expect(place.logs.join()).not.toMatch(/Restarting/);
  });

  it("deals writer states round robin, and reads them through an older serializer's version", async () => {
    const [place, restored] = [site(), []];
    const sink = (version) => ({
      guarantee: "exactly-once" as const,
      writerStateSerializer: {
        version,
        serialize: (text) => Buffer.from(text),
        deserialize: (bytes, from) => `${Buffer.from(bytes)}@${from}`,
      },
      createWriter: ({ subtask }, states) => (
        (restored[subtask] = states),
        { write() {}, prepareCommit: () => [], snapshotState: () => [`w${subtask}`] }
      ),
    });
    await place.start((job) => job.source(feed("p").source).sinkTo(sink(1)), { parallelism: 3 }).stop();
    restored.length = 0;
    await place.start((job) => job.source(feed("p").source).sinkTo(sink(2)), { parallelism: 2 }).stop();
    expect(restored).toEqual([["w0@1", "w2@1"], ["w1@1"]]);
  });

  it("refuses committables that nothing would commit", async () => {
    const sink = { ...spy().sink, createCommitter: undefined, createGlobalCommitter: undefined };
    await expect(site().run((job) => job.source(fromCollection([1])).sinkTo(sink))).rejects.toThrow(
      /no createCommitter/,
    );
  });
});

describe("defineSink", () => {
  it("aborts its own transactions from before the first checkpoint, and nobody else's (FLINK-23854)", async () => {
    const out = store();
    out.staged.set("someone_0000000001_000_0000000000", ["theirs"]);
    let isFirst = true;
    const crashOnceStaged = (n) => {
      if (isFirst && out.staged.size > 1 && !(isFirst = false)) throw new Error("an outage");
      return n;
    };
    const result = await site({ ...NEVER, restart: AT_ONCE }).run((job) =>
      job
        .source(fromCollection(range(5000)))
        .map(crashOnceStaged)
        .sinkTo(out.sink),
    );
    expect(result).toMatchObject({ restarts: 1, recordsIn: 5000, recordsOut: 5000 });
    expect(out.records).toEqual(range(5000));
    expect([...out.staged.values()]).toEqual([["theirs"]]);
  });
});

describe("defineBatchSink", () => {
  const run = (definition, length, options = {}) =>
    site(options).run((job) => job.source(fromCollection(range(length))).sinkTo(defineBatchSink(definition)));

  it("keeps to its limits, and sends returned records again", async () => {
    const [taken, sizes, refused] = [[], [], new Set()];
    let [inFlight, mostInFlight] = [0, 0];
    async function send(records) {
      sizes.push(records.length);
      mostInFlight = Math.max(mostInFlight, ++inFlight);
      await sleep(2);
      inFlight--;
      const again = records.filter((n) => n % 7 === 0 && !refused.has(n) && refused.add(n));
      taken.push(...records.filter((n) => !again.includes(n)));
      return again;
    }
    await run({ send, maxRecords: 10, maxInFlight: 3 }, 205);
    expect(ascending(taken)).toEqual(range(205));
    expect([Math.max(...sizes), mostInFlight]).toEqual([10, 3]);
  });

  it("sends a short batch after maxWait, with no checkpoint", async () => {
    const [input, sent] = [feed<number>("p"), []];
    site(NEVER).start((job) =>
      job.source(input.source).sinkTo(defineBatchSink({ send: (records) => void sent.push(...records), maxWait: 5 })),
    );
    input.push("p", 1, 2);
    await until(() => sent.length === 2);
    expect(sent).toEqual([1, 2]);
  });

  it("lets no checkpoint pass a send that failed in the background (FLINK-35749)", async () => {
    const [taken, fail] = [new Set(), failing(1)];
    const send = (records) => sleep(5).then(() => (fail(), records.forEach((n) => taken.add(n))));
    expect((await run({ send, maxRecords: 10, maxInFlight: 5 }, 30, { restart: AT_ONCE })).restarts).toBe(1);
    expect(ascending([...taken])).toEqual(range(30));
  });
});

describe("a sink's bad records", () => {
  const picky = () =>
    defineBatchSink<number>({
      send: (records, context) =>
        records.forEach((raw) => raw % 2 && context.reject({ raw, reason: "it is odd", origin: `row ${raw}` })),
    });

  it("go to badRecords(), also those of the last checkpoint, across an exchange", async () => {
    const bad = store();
    const result = await site({ parallelism: 2 }).run((job) =>
      job
        .source(fromCollection(range(6)))
        .sinkTo(picky())
        .badRecords()
        .rebalance()
        .map(({ raw }) => raw)
        .sinkTo(bad.sink),
    );
    expect(ascending(bad.records)).toEqual([1, 3, 5]);
    expect(result).toMatchObject({ badRecords: 3, recordsOut: 6 });
  });

  it("stop the job if that stream leads to no sink", async () => {
    const build = (job) =>
      job
        .source(fromCollection([1]))
        .sinkTo(picky())
        .badRecords()
        .map(String);
    await expect(site({ restart: AT_ONCE }).run(build)).rejects.toThrow(/^row 1: it is odd\.\nFix the record/);
  });
});

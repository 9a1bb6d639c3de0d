import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import {
  createSourceReader,
  defineSource,
  fromCollection,
  fromSequence,
  hybridSource,
  mapSource,
} from "../src/index.js";
import {
  MultiplexedFetcherManager,
  PerSplitFetcherManager,
  SequentialFetcherManager,
  SplitFetcherManager,
} from "../src/index.js";
import { feed } from "./support/feed.js";
import { ascending, AT_ONCE, collect, failing, range, site, store, until } from "./support/jobs.js";

/** Splits of `length` numbers each, read through a manager, all assigned at once. */
function numbers({
  Manager = MultiplexedFetcherManager as unknown,
  splits = 3,
  length = 50,
  reader = {},
  enumerator = {},
  onFetch = () => {},
} = {}) {
  const tally = { opened: 0, closed: 0 };
  const splitReader = () => {
    const queue = [];
    tally.opened++;
    return {
      addSplits: (added) => void queue.push(...added),
      async fetch() {
        await onFetch();
        const { id, next, end } = queue.shift();
        return { batches: [{ splitId: id, elements: range(end - next, next) }], finishedSplits: [id] };
      },
      close: () => void tally.closed++,
      ...reader,
    };
  };
  const source = {
    boundedness: "bounded" as const,
    createEnumerator(context, restored) {
      const deal = (all) => all.forEach((split, index) => context.assignSplits(index % context.parallelism, [split]));
      return {
        start() {
          // Said before the restored splits are dealt out, and must still arrive after them.
          context.signalNoMoreSplits();
          deal(
            restored
              ? []
              : range(splits).map((index) => ({ id: `s${index}`, next: index * length, end: (index + 1) * length })),
          );
        },
        addSplitsBack: deal,
        snapshotState: () => true,
        ...enumerator,
      };
    },
    createReader: (context) =>
      createSourceReader(context, {
        fetchers: new (Manager as typeof MultiplexedFetcherManager)(splitReader),
        emit(number, output, split: { id: string; next: number }) {
          output.collect(number);
          split.next++;
        },
      }),
  };
  return { source, tally };
}

class PairManager extends SplitFetcherManager<unknown, { id: string }> {
  addSplits(splits) {
    for (const split of splits)
      (this.fetchers.find(({ splitCount }) => splitCount < 2) ?? this.createFetcher()).addSplits([split]);
  }
}

describe.each([
  [SequentialFetcherManager, 1],
  [MultiplexedFetcherManager, 1],
  [PerSplitFetcherManager, 5],
  [PairManager, 3],
])("a reader with %o", (Manager, fetchers) => {
  it(`opens ${fetchers} split readers for five splits, and closes them`, async () => {
    const { source, tally } = numbers({ Manager, splits: 5, onFetch: () => sleep(5) });
    expect(ascending(await collect((job) => job.source(source)))).toEqual(range(250));
    expect(tally).toEqual({ opened: fetchers, closed: fetchers });
  });

  it("resumes in the middle of a fetch, at any parallelism (FLINK-20396, FLINK-21817, FLINK-21159)", async () => {
    const [place, out, { source }] = [site(), store(), numbers({ Manager, length: 100 })];
    const build = (job) => job.source(source, { recordsPerSecond: 600 }).sinkTo(out.sink);
    for (const parallelism of [2, 1]) {
      const [handle, before] = [place.start(build, { parallelism }), out.records.length];
      await until(() => out.records.length > before);
      await handle.stop();
    }
    expect(out.records.length).toBeLessThan(300);
    await place.run(build, { parallelism: 5 });
    expect(ascending(out.records)).toEqual(range(300));
  });

  it("fails, and does not end, when its last fetch throws (FLINK-19717)", async () => {
    const { source } = numbers({ Manager, splits: 1, onFetch: failing(1) });
    await expect(collect((job) => job.source(source))).rejects.toThrow("an outage");
  });

  it("acknowledges the final position of a finished split (FLINK-20194)", async () => {
    const acknowledged = {};
    const notifyCheckpointComplete = (_checkpoint, splits) =>
      splits.forEach(({ id, next }) => (acknowledged[id] = next));
    await collect((job) => job.source(numbers({ Manager, reader: { notifyCheckpointComplete } }).source));
    expect(acknowledged).toEqual({ s0: 50, s1: 100, s2: 150 });
  });
});

describe("the source protocol", () => {
  it("starts an enumerator in the promised order, and passes events both ways as copies (FLINK-30514)", async () => {
    const [calls, place, greeting] = [[], site({ parallelism: 2 }), { at: new Date(5) }];
    const source = {
      boundedness: "unbounded" as const,
      createEnumerator: (context, restored) => ({
        start: () => sleep(5).then(() => (calls.push("start"), restored || context.assignSplits(1, [{ id: "a" }]))),
        addSplitsBack: (splits) => void calls.push(`back ${splits.map(({ id }) => id)}`),
        addReader: (subtask) => void calls.push(`reader ${subtask}`),
        handleSplitRequest: (subtask) => (calls.push("request"), context.sendEventToReader(subtask, greeting)),
        handleSourceEvent: (_subtask, event) => void calls.push(event !== greeting && `event ${event.at.getTime()}`),
        snapshotState: () => true,
      }),
      createReader(context) {
        const splits = [];
        return {
          start: () => context.subtask === 0 && context.sendSplitRequest(),
          handleSourceEvent: (event) => context.sendEventToEnumerator(event),
          addSplits: (added) => void splits.push(...added),
          notifyNoMoreSplits() {},
          pollNext: () => "nothing-available" as const,
          isAvailable: () => new Promise<void>(() => {}),
          snapshotState: () => splits,
        };
      },
    };
    for (const back of [[], ["back a"]]) {
      const handle = place.start((job) => job.source(source).sinkTo(store().sink));
      await until(() => calls.includes("event 5"));
      await handle.stop();
      expect(calls.splice(0)).toEqual(["start", ...back, "reader 0", "reader 1", "request", "event 5"]);
    }
  });

  it("replays a finish that came between the enumerator's snapshot and the reader's (FLINK-37416)", async () => {
    let [release, isHeld] = [() => {}, true];
    const [finished, out] = [[], store({ beforeCommit: failing(1) })];
    const { source } = numbers({
      splits: 1,
      onFetch: () => isHeld && new Promise<void>((resolve) => (release = resolve)),
      enumerator: {
        async snapshotState() {
          const known = [...finished];
          release();
          isHeld = false;
          await sleep(50);
          return known;
        },
        handleSplitFinished: (split) => void finished.push(split.next),
      },
    });
    const result = await site({ restart: AT_ONCE }).run((job) => job.source(source).sinkTo(out.sink));
    expect(result.restarts).toBe(1);
    expect(finished).toEqual([50, 50]);
    expect(out.records).toEqual(range(50));
  });

  it("refuses a split for a reader that was told there are no more", async () => {
    const { source } = numbers({ onFetch: () => sleep(50) });
    const createEnumerator = (context) => {
      context.callAsync(
        () => sleep(5),
        () => context.assignSplits(0, [{ id: "late" }]),
      );
      return source.createEnumerator(context, undefined);
    };
    await expect(collect((job) => job.source({ ...source, createEnumerator }))).rejects.toThrow(
      /"late" .* after signalNoMoreSplits/,
    );
  });

  it("names the operator and the field of a split that cannot be stored", async () => {
    const source = defineSource({
      boundedness: "bounded",
      discover: () => [{ id: "p", link: { url: new URL("a:b") } }],
      async *read() {},
    });
    await expect(collect((job) => job.source(source).uid("orders"))).rejects.toThrow(
      'orders: a split cannot be serialised: field "partition.link.url" is an instance of URL.',
    );
  });

  it("does not let a reader take a later step's error for bad input", async () => {
    const { source } = numbers({ splits: 1 });
    const createReader = async (context) => {
      const reader = source.createReader(context);
      const pollNext = (output) => {
        try {
          return reader.pollNext(output);
        } catch {
          return "end-of-input";
        }
      };
      return { ...reader, pollNext };
    };
    await expect(collect((job) => job.source({ ...source, createReader }).map(failing(1)))).rejects.toThrow(
      "map-1 threw: an outage",
    );
  });

  it("wakes a waiting fetch for a new split, also one that returns by throwing AbortError", async () => {
    const held = [];
    const reader = {
      addSplits: (splits) => void held.push(...splits),
      async fetch(wakeUp) {
        if (held.length < 2) await sleep(600_000, undefined, { signal: wakeUp });
        return {
          batches: held.map(({ id }) => ({ splitId: id, elements: [id] })),
          finishedSplits: held.map(({ id }) => id),
        };
      },
    };
    const createEnumerator = (context) => ({
      start() {
        context.assignSplits(0, [{ id: "a" }]);
        context.callAsync(
          () => sleep(20),
          () => (context.assignSplits(0, [{ id: "b" }]), context.signalNoMoreSplits()),
        );
      },
      snapshotState: () => 0,
    });
    expect(await collect((job) => job.source({ ...numbers({ reader }).source, createEnumerator }))).toEqual(["a", "b"]);
  });
});

describe("defineSource", () => {
  it("reads partitions found later from their start, and a finished one never again", async () => {
    const [input, out, place] = [feed<string>("a"), store(), site()];
    const build = (job) => job.source(input.source).sinkTo(out.sink);
    const first = place.start(build);
    await input.send("a", "a1");
    input.close("a");
    await input.send("b", "b1");
    await first.stop();
    place.start(build, { parallelism: 2 });
    await input.send("b", "b2");
    expect(out.records).toEqual(["a1", "b1", "b2"]);
  });

  it("is not fooled by a reader that reuses its array and its position (FLINK-25132)", async () => {
    const source = defineSource({
      boundedness: "bounded",
      discover: () => [{ id: "p" }],
      async *read(_partition, position = { next: 0 }) {
        const records = [0];
        while (position.next < 200) yield { records: records.fill(position.next++), position };
      },
    });
    const [place, out] = [site(), store()];
    const handle = place.start((job) => job.source(source, { recordsPerSecond: 200 }).sinkTo(out.sink));
    await until(() => out.records.length > 0);
    await handle.stop();
    await place.run((job) => job.source(source).sinkTo(out.sink));
    expect(out.records).toEqual(range(200));
  });

  it("checkpoints inside a large batch under a rate, and acknowledges only whole ones", async () => {
    const acknowledged = [];
    const source = defineSource({
      boundedness: "bounded",
      discover: () => [{ id: "p" }],
      async *read(_partition, position = 0) {
        for (; position < 10_000; position += 5000) yield { records: range(5000, position), position: position + 5000 };
      },
      acknowledge: (_partition, position) => void acknowledged.push(position),
    });
    const [place, out] = [site(), store()];
    const handle = place.start((job) => job.source(source, { recordsPerSecond: 100 }).sinkTo(out.sink));
    await until(() => out.records.length > 0);
    expect((await handle.stop()).recordsIn).toBeLessThan(5000);
    expect(acknowledged).toEqual([]);
    await place.run((job) => job.source(source).sinkTo(out.sink), { parallelism: 2 });
    expect(out.records).toEqual(range(10_000));
    expect(acknowledged.at(-1)).toBe(10_000);
  });

  it("reads more partitions than it opens at once, and none at all (FLINK-28475)", async () => {
    let [open, mostOpen] = [0, 0];
    const source = (length) =>
      defineSource({
        boundedness: "bounded",
        discover: () => range(length).map((id) => ({ id: `${id}` })),
        async *read({ id }) {
          mostOpen = Math.max(mostOpen, ++open);
          yield { records: [await sleep(2, Number(id))], position: 1 };
          open--;
        },
      });
    expect(ascending(await collect((job) => job.source(source(500))))).toEqual(range(500));
    expect(mostOpen).toBeLessThanOrEqual(64);
    expect(await collect((job) => job.source(source(0)))).toEqual([]);
  });

  it("stops reading, in bytes, behind a sink that does not take anything", async () => {
    let [yielded, release] = [0, () => {}];
    const source = defineSource({
      boundedness: "unbounded",
      discover: () => [{ id: "p" }],
      async *read() {
        for (;;) yield { records: ["x".repeat(100_000)], position: ++yielded };
      },
    });
    const stuck = new Promise<void>((resolve) => (release = resolve));
    const sink = {
      guarantee: "at-least-once" as const,
      createWriter: () => ({ write: () => stuck, prepareCommit: () => [] }),
    };
    site({ parallelism: 2 }).start((job) => job.source(source).rebalance().sinkTo(sink));
    await until(() => yielded > 0);
    await sleep(300);
    const bytes = yielded * 100_000;
    release();
    expect(bytes).toBeLessThan(4_000_000);
  });
});

describe("recordsPerSecond", () => {
  const greedy = {
    ...fromCollection([]),
    createReader: () => ({
      addSplits() {},
      notifyNoMoreSplits() {},
      pollNext: (output) => (
        range(100).forEach((number) => output.forSplit("0").collect(number)),
        "end-of-input" as const
      ),
      isAvailable: async () => {},
      snapshotState: () => [],
    }),
  };

  it.each([
    ["several readers", fromSequence({ from: 0, to: 99 }), 3],
    ["one busy reader of three", fromCollection(range(100)), 3],
    ["a reader that ignores demand", greedy, 1],
  ])("is never ahead of its schedule with %s", async (_, source, parallelism) => {
    const [began, times] = [performance.now(), []];
    const build = (job) =>
      job.source(source, { recordsPerSecond: 200 }).map(() => times.push(performance.now() - began));
    await collect(build, { parallelism, checkpointInterval: "1h" });
    expect(times).toHaveLength(100);
    expect(times.filter((time, index) => time < index * 5 - 10)).toEqual([]);
  });
});

describe("hybridSource", () => {
  const pulled = (from: number) =>
    mapSource(numbers({ Manager: SequentialFetcherManager, splits: 4, length: 25 }).source, (n: number) => from + n);

  it("reads three stages in turn across stops and rescales (FLINK-30334, FLINK-33360, FLINK-39645)", async () => {
    const [place, out, ends] = [site(), store<number>(), new Set()];
    const source = hybridSource(pulled(0), pulled(100), (previous) => {
      ends.add(JSON.stringify(previous));
      return fromSequence({ from: previous.maxTimestamp + 1, to: 299 });
    });
    const options = { recordsPerSecond: 1500, watermarks: { timestamp: (n: number) => n } };
    for (let run = 0, status = ""; status !== "finished"; run++) {
      const [before, handle] = [
        out.records.length,
        place.start((job) => job.source(source, options).sinkTo(out.sink), { parallelism: 1 + (run % 3) }),
      ];
      await until(() => out.records.length > before || before === 300);
      ({ status } = await (before === 300 ? handle.result : handle.stop()));
    }
    expect(ascending(out.records)).toEqual(range(300));
    expect([...ends]).toEqual(['{"enumeratorState":true,"maxTimestamp":199}']);
  });

  it("keeps the order of its stages, empty ones too", async () => {
    const source = hybridSource(fromCollection([1, 2]), fromCollection([]), mapSource(fromCollection(["3"]), Number));
    expect(await collect((job) => job.source(source))).toEqual([1, 2, 3]);
  });

  it("refuses an unbounded stage before the last", () => {
    expect(() => hybridSource(fromSequence({ from: 0 }), fromCollection([1]))).toThrow("stage 1 is unbounded");
  });
});

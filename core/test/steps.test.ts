import { describe, expect, it } from "vitest";
import { count, counting, fromCollection, fromSequence, globalWindow, listState, outputTag } from "../src/index.js";
import { session, sliding, triggers, tumbling, valueState } from "../src/index.js";
import { feed } from "./support/feed.js";
import { ascending, collect, range, site, store, until } from "./support/jobs.js";

const YEAR_2020 = Date.UTC(2020, 0);
const timed = (job, times: number[]) =>
  job.source(fromCollection(times), { watermarks: { timestamp: (time: number) => YEAR_2020 + time } });
const keyed = (job) => timed(job, [1, 2]).keyBy(() => "a");

describe.each([1, 3])("at parallelism %i", (parallelism) => {
  it("side outputs carry records and event time", async () => {
    const [odd, unread] = [outputTag<number>("odd"), outputTag<number>("unread")];
    const results = await collect(
      (job) => {
        const evens = timed(job, range(40)).process({
          onRecord: (n, { emit, emitTo }) => (n % 2 ? emitTo(odd, n) : emit(n), emitTo(unread, n)),
        });
        const lists = (stream) => stream.windowAll(tumbling(20)).process((all, { emit }) => emit(`${[...all].length}`));
        return lists(evens.filter((n) => n < 5)).union(lists(evens.sideOutput(odd)));
      },
      { parallelism },
    );
    expect(results.sort()).toEqual(["10", "10", "3"]);
  });

  it("assignWatermarks gives event time to a stream that runs on, past readers that have no split", async () => {
    const [input, out] = [feed<string>("a"), store()];
    site({ parallelism }).start((job) =>
      job
        .source(input.source)
        .assignWatermarks({ timestamp: Number, maxOutOfOrderness: 5 })
        .windowAll(tumbling(10))
        .aggregate(count())
        .map(({ window, value }) => [window.start, value])
        .sinkTo(out.sink),
    );
    await input.send("a", "1", "12", "9", "15");
    await until(() => out.records.length > 0);
    expect(out.records).toEqual([[0, 2]]);
  });

  it("processing-time windows fire while the input is quiet", async () => {
    const [input, out] = [feed<number>("a"), store<number>()];
    site({ parallelism }).start((job) =>
      job
        .source(input.source)
        .keyBy((n) => n % 4)
        .window(tumbling(30, { time: "processing" }))
        .aggregate(count())
        .map(({ value }) => value)
        .sinkTo(out.sink),
    );
    input.push("a", ...range(20));
    await expect.poll(() => out.records.reduce((a, b) => a + b, 0), { timeout: 30_000 }).toBe(20);
  });

  it("partitionBy sends each record where its function says", async () => {
    const bySubtask = range(parallelism).map(() => []);
    const sink = {
      createWriter: ({ subtask }) => ({
        write: (records) => void bySubtask[subtask].push(...records),
        prepareCommit: () => [],
      }),
    };
    await site({ parallelism }).run((job) =>
      job
        .source(fromSequence({ from: 0, to: 29 }))
        .partitionBy((n, subtasks) => Math.floor(n / 10) % subtasks)
        .sinkTo(sink),
    );
    expect(bySubtask.map(ascending)).toEqual(
      parallelism === 1 ? [range(30)] : [range(10), range(10, 10), range(10, 20)],
    );
  });
});

it("gives every subtask all the broadcast rules, also after each rescale", async () => {
  const [rules, input, out, place] = [feed<[string, number]>("r"), feed<number>("a"), store<string>(), site()];
  const build = (job) =>
    job
      .source(input.source)
      .keyBy((n) => n)
      .withBroadcast(job.source(rules.source), {
        onBroadcast: ([name, value], state) => void (value ? state.set(name, value) : state.delete(name)),
        onRecord: (_, state, { emit }) => emit([...state].join(" ")),
      })
      .sinkTo(out.sink);
  for (const [parallelism, rule, expected] of [
    [2, ["x", 1], "x,1"],
    [5, ["y", 2], "x,1 y,2"],
    [1, ["x", 0], "y,2"],
    [3, ["z", 3], "y,2 z,3"],
  ] as const) {
    const handle = place.start(build, { parallelism });
    await rules.send("r", [...rule]);
    await input.send("a", ...range(30));
    await handle.stop();
    expect(out.records.splice(0)).toEqual(Array(30).fill(expected));
  }
});

it("emits more pairs of one window than fit a batch", async () => {
  const results = await collect((job) => {
    const side = () => timed(job, range(300)).keyBy(() => 1);
    return side()
      .windowJoin(side(), tumbling(1000), (a, b) => a * 300 + b)
      .rebalance();
  });
  expect(ascending(results)).toEqual(range(90_000));
});

describe("late records", () => {
  const run = async (takesThem: boolean) => {
    const [place, lateTo, out] = [site(), outputTag("late"), store()];
    const result = await place.run((job) => {
      const counts = timed(job, [100, ...range(20)])
        .keyBy((n) => n)
        .window(tumbling(10), { lateTo })
        .aggregate(count());
      (takesThem ? counts.sideOutput(lateTo) : counts).sinkTo(out.sink);
    });
    return { ...result, out: out.records, warnings: place.logs.filter((line) => line.startsWith("warn")) };
  };

  it("are counted, with one warning, when they are dropped", async () => {
    expect(await run(false)).toMatchObject({
      lateRecords: 20,
      warnings: [expect.stringMatching(/window-1: Late.*"late"/)],
    });
  });

  it("are no loss when a stream takes them", async () => {
    const { out, ...result } = await run(true);
    expect(ascending(out)).toEqual(range(20));
    expect(result).toMatchObject({ lateRecords: 0, warnings: [] });
  });
});

describe("a mistake is named, and restarts nothing", () => {
  const process =
    (onRecord, onTimer = undefined) =>
    (job) =>
      keyed(job).process({ onRecord, onTimer });
  const untimed = (job) => job.source(fromCollection([1])).keyBy(() => "a");
  const held = valueState("held");
  let saved;

  it.each([
    [(job) => untimed(job).window(session(5)).aggregate(count()), /window-1: a record has no event time/],
    [(job) => untimed(job).intervalJoin(keyed(job), { lower: 0, upper: 1 }, String), /intervalJoin-1: .*no event time/],
    [(job) => untimed(job).temporalJoin(keyed(job), String), /temporalJoin-1: .*no event time/],
    [(job) => timed(job, [1]).assignWatermarks({ timestamp: () => NaN }), /assignWatermarks-1: .*NaN/],
    [
      (job) =>
        timed(job, [1])
          .keyBy(({ id }) => id)
          .reduce(String),
      /before reduce-1: the key is undefined/,
    ],
    [
      (job) =>
        timed(job, [1])
          .partitionBy(() => 1)
          .map(String),
      /partitionBy before map-1: .*1/,
    ],
    [process((_, { state }) => state(held).set({ call() {} })), /process-1: state "held" of key "a".*\.call/s],
    [
      process((_, { state }) => [state(held), state(listState("held"))]),
      /"held" is used both as a value and as a list/,
    ],
    [process((_, { state }) => state("held")), /process-1: state takes what valueState/],
    [process((_, { setTimer }) => setTimer(1)), /process-1: it sets a timer, but has no onTimer/],
    [process((_, { setTimer }) => setTimer(NaN), String), /process-1: a timer's time is NaN/],
    [process(async () => {}), /process-1.*mapAsync/s],
    [
      (job) =>
        process((n, context) => ((saved = context), context.emit(n)))(job)
          .rebalance()
          .map(() => saved.emit(1)),
      /process-1: its context was used after/,
    ],
    [
      (job) =>
        keyed(job)
          .window(session(() => 0))
          .aggregate(count()),
      /a record's gap must be .* not 0/,
    ],
    [(job) => keyed(job).window(session(5)).aggregate({ create: Number, add: Number }), /needs a merge/],
    [(job) => keyed(job).window(session(5), { trigger: { name: "mine", onRecord() {} } }), /needs an onMerge/],
    [
      (job) =>
        keyed(job)
          .window(globalWindow(), { trigger: { name: "mine", onRecord: () => true } })
          .reduce(String),
      /window-1: a trigger returns/,
    ],
    [
      (job) =>
        keyed(job)
          .window({ description: "mine", assign: () => [{ start: 5, end: 5 }] })
          .reduce(String),
      /window-1: the assigner gave a window from 5 to 5/,
    ],
    [(job) => keyed(job).window(tumbling(5), { alowedLateness: 5 }), /allowedLateness/],
    [(job) => keyed(job).window(sliding("1d", 1)), /86400000 windows, and the limit is 100000/],
    [(job) => keyed(job).window(counting(0)), /counting: .*size/],
    [(job) => keyed(job).window(tumbling(5), { trigger: triggers.count }), /trigger/],
    [(job) => keyed(job).intervalJoin(keyed(job), { lower: 1, upper: 0 }, String), /can pair nothing/],
    [(job) => keyed(job).windowJoin(timed(job, []), tumbling(5), String), /windowJoin.*keyBy/],
    [(job) => timed(job, [1]).map(String).sideOutput(outputTag("x")), /sends nothing there/],
  ])("mistake %#", async (build, message) => {
    const place = site({ restart: { strategy: "fixed-delay", attempts: 3, delay: 0 } });
    await expect(place.run((job) => build(job).sinkTo(store().sink))).rejects.toThrow(message);
    expect(place.logs.join("\n")).not.toMatch(/Restarting/);
  });
});

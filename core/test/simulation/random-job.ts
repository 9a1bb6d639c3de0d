// A random graph, twice: as a job, and as plain functions over arrays that say what the job must write.
import { Job, mapState, tumbling, valueState } from "../../src/index.js";
import { Downstream } from "./downstream.js";
import { DISORDER, Upstream, type Item } from "./upstream.js";
import type { Dice, Process, World } from "./world.js";

const heavier = (item: Item) => ({ ...item, weight: item.weight + 1 });
const isKept = (item: Item) => item.weight % 3 !== 0;
const twice = (item: Item) => [item, { ...item, id: `${item.id}'`, key: item.key + 1 }];
const addWeight = (sum: { weight: number }, { weight }) => ((sum.weight += weight), sum);
const total = (key: number, end: number, weight: number) => ({
  id: `${key}@${end}`,
  key: key % 3,
  time: end - 1,
  weight,
});

function windowTotals(items: Item[], size: number) {
  const totals = new Map<string, Item>();
  for (const { key, time, weight } of items) {
    const result = total(key, (Math.floor(time / size) + 1) * size, weight);
    totals.set(result.id, { ...result, weight: weight + (totals.get(result.id)?.weight ?? 0) });
  }
  return [...totals.values()];
}

const [sums, lastSeen] = [mapState<number, number>("sums"), valueState<string>("last seen", { ttl: 20 })];

/** Windows by hand. What expires has no bearing on the output, but brings on compactions. */
const summing = (size: number) => ({
  onRecord({ id, time, weight }: Item, { state, setTimer }) {
    const end = (Math.floor(time / size) + 1) * size;
    state(sums).set(end, (state(sums).get(end) ?? 0) + weight);
    state(lastSeen).set(id);
    setTimer(end - 1);
  },
  onTimer({ time }, { key, state, emit }) {
    emit(total(key, time + 1, state(sums).get(time + 1)));
    state(sums).delete(time + 1);
  },
});

/** Each takes a stream and another, a size, and gives the stream after it; `model` does the same with arrays. */
const STEPS = [
  { job: (stream) => stream.map(heavier), model: (items) => items.map(heavier) },
  { job: (stream) => stream.filter(isKept), model: (items) => items.filter(isKept) },
  { job: (stream) => stream.flatMap(twice), model: (items) => items.flatMap(twice) },
  { job: (stream) => stream.rebalance(), model: (items) => items },
  { job: (stream, other) => stream.union(other), model: (items, others) => [...items, ...others] },
  {
    job: (stream, _other, size) =>
      stream
        .keyBy(({ key }) => key)
        .window(tumbling(size))
        .aggregate({ create: () => ({ weight: 0 }), add: addWeight, merge: size % 4 === 0 ? undefined : addWeight })
        .map(({ key, window, value }) => total(key, window.end, value.weight)),
    model: (items, _others, size) => windowTotals(items, size),
  },
  {
    job: (stream, _other, size) =>
      stream
        .keyBy(({ key }) => [key, "compound"])
        .window(tumbling(size))
        .reduce((a, b) => ({ ...a, weight: a.weight + b.weight }))
        .map(({ key, window, value }) => total(key[0], window.end, value.weight)),
    model: (items, _others, size) => windowTotals(items, size),
  },
  {
    job: (stream, _other, size) => stream.keyBy(({ key }) => key).process(summing(size)),
    model: (items, _others, size) => windowTotals(items, size),
  },
];

/** Dice of the same seed give the same job again, with stores and an input that are as new. */
export function randomJob(world: World, dice: Dice) {
  const sources = Array.from({ length: dice.between(1, 2) }, (_, index) => ({
    upstream: new Upstream(`s${index}`, dice),
    maxDrift: dice.chance(0.3) ? dice.between(0, 40) : undefined,
    recordsPerSecond: dice.chance(0.25) ? dice.between(100, 600) : undefined,
  }));
  const models = sources.map(({ upstream }) => upstream.items.filter(({ weight }) => weight > 0));
  const recordsIn = models.flat().length;
  const steps = Array.from({ length: dice.between(0, 5) }, () => {
    const [step, size] = [dice.pick(STEPS), dice.between(5, 120)];
    const [from, other] = [
      dice.between(Math.max(0, models.length - 2), models.length - 1),
      dice.between(0, models.length - 1),
    ];
    models.push(step.model(models[from], models[other], size));
    return { step, from, other, size };
  });
  const tapped = [models.length - 1, ...(dice.chance(0.4) ? [dice.between(0, models.length - 1)] : [])];
  const bad = sources.flatMap(({ upstream }) => upstream.items.filter(({ weight }) => weight === 0));
  const sinks = [...tapped.map((index) => models[index]), bad].map((items) => ({
    store: new Downstream(dice, world),
    expected: items.map((item) => JSON.stringify(item)).sort(),
  }));

  function build(process: Process) {
    const job = new Job({ name: "simulated", maxParallelism: 8 });
    const streams = sources.map(({ upstream, maxDrift, recordsPerSecond }) =>
      job.source<Item>(upstream.source(process), {
        watermarks: { timestamp: ({ time }) => time, maxOutOfOrderness: DISORDER, maxDrift },
        recordsPerSecond,
      }),
    );
    const [firstBad, ...moreBad] = streams.map((stream) => stream.badRecords());
    for (const { step, from, other, size } of steps) streams.push(step.job(streams[from], streams[other], size));
    const written = [...tapped.map((index) => streams[index]), firstBad.union(...moreBad).map(({ raw }) => raw)];
    written.forEach((stream, index) => stream.sinkTo(sinks[index].store.sink(process)));
    return job;
  }

  return { build, sinks, recordsIn, upstreams: sources.map(({ upstream }) => upstream) };
}

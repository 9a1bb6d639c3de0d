// A partitioned log that forgets what is acknowledged, and sources of every make for it.
import {
  createSourceReader,
  defineSource,
  hybridSource,
  MultiplexedFetcherManager,
  PerSplitFetcherManager,
  SequentialFetcherManager,
} from "../../src/index.js";
import type { Dice, Process } from "./world.js";

export const DISORDER = 15;
const MANAGERS = {
  sequential: SequentialFetcherManager,
  multiplexed: MultiplexedFetcherManager,
  perSplit: PerSplitFetcherManager,
};

export interface Item {
  id: string;
  key: number;
  time: number;
  weight: number;
}

export class Upstream {
  readonly make: "sequential" | "multiplexed" | "perSplit" | "defined" | "hybrid";
  /** A record of weight 0 is bad input. */
  readonly partitions: { id: string; items: Item[]; appearsAt: number; acknowledged: number }[];

  constructor(name: string, dice: Dice) {
    this.make = dice.pick(["sequential", "multiplexed", "perSplit", "defined", "hybrid"] as const);
    const count = dice.between(0, 5);
    this.partitions = Array.from({ length: count }, (_, partition) => {
      // The second stage of a hybrid source is later in time than the first.
      let time = dice.between(-50, 50) + (this.make === "hybrid" && partition >= 2 ? 500 : 0);
      const items = Array.from({ length: dice.between(0, 30) }, (_, index) => ({
        id: `${name}.${partition}.${index}`,
        key: dice.between(0, 6),
        time: (time += dice.between(0, 8)) - dice.between(0, DISORDER),
        weight: this.make !== "defined" && dice.chance(0.03) ? 0 : dice.between(1, 9),
      }));
      const appearsAt = this.make !== "defined" && dice.chance(0.3) ? dice.between(0, 300) : 0;
      return { id: `${name}.${partition}`, items, appearsAt, acknowledged: 0 };
    });
  }

  get items() {
    return this.partitions.flatMap(({ items }) => items);
  }

  source(process: Process) {
    const { make, partitions } = this;
    if (make === "defined") return defined(partitions, process);
    if (make !== "hybrid") return handWritten(partitions, make, process);
    return hybridSource(handWritten(partitions.slice(0, 2), "sequential", process), ({ maxTimestamp }) => {
      const times = partitions
        .slice(0, 2)
        .flatMap(({ items }) => items.filter(({ weight }) => weight > 0).map(({ time }) => time));
      process.world.check(maxTimestamp === Math.max(...times), `the second stage was told of time ${maxTimestamp}`);
      return handWritten(partitions.slice(2), "perSplit", process);
    });
  }
}

function page(partition, offset: number, process: Process) {
  // A zombie's position may well be behind what its successor has acknowledged.
  if (offset < partition.acknowledged) throw new Error(`${partition.id} has forgotten offset ${offset}`);
  return partition.items.slice(offset, offset + process.world.dice.between(1, 7));
}

function acknowledge(partition, offset: number) {
  partition.acknowledged = Math.max(partition.acknowledged, offset);
}

function defined(partitions, process: Process) {
  const find = (id) => partitions.find((each) => each.id === id);
  return defineSource<Item, { id: string }, number>({
    boundedness: "bounded",
    discover: () => process.call("discover", () => partitions.map(({ id }) => ({ id }))),
    async *read({ id }, offset = 0) {
      while (offset < find(id).items.length) {
        await process.pause(process.world.dice.between(0, 25));
        const records = await process.call("read", () => page(find(id), offset, process));
        yield { records, position: (offset += records.length) };
      }
    },
    acknowledge: ({ id }, offset) => process.call("acknowledge", () => acknowledge(find(id), offset)),
  });
}

function handWritten(partitions, model: keyof typeof MANAGERS, process: Process) {
  const find = (id) => partitions.find((each) => each.id === id);
  const splitReader = () => {
    const offsets = new Map<string, number>();
    const paused = new Set<string>();
    return {
      addSplits: (splits) => splits.forEach(({ id, offset }) => offsets.set(id, offset)),
      pauseOrResumeSplits(pause, resume) {
        pause.forEach((id) => paused.add(id));
        resume.forEach((id) => paused.delete(id));
      },
      async fetch() {
        const splitId = process.world.dice.pick([...offsets.keys()].filter((id) => !paused.has(id)));
        await process.pause(process.world.dice.between(0, 25));
        const elements = await process.call("fetch", () => page(find(splitId), offsets.get(splitId), process));
        offsets.set(splitId, offsets.get(splitId) + elements.length);
        const isFinished = offsets.get(splitId) === find(splitId).items.length && offsets.delete(splitId);
        return { batches: [{ splitId, elements }], finishedSplits: isFinished ? [splitId] : [] };
      },
      notifyCheckpointComplete: (_checkpoint, splits) =>
        process.call("acknowledge", () => splits.forEach(({ id, offset }) => acknowledge(find(id), offset))),
    };
  };
  return {
    boundedness: "bounded" as const,
    createEnumerator: (context, restored) => enumerator(partitions, model === "sequential", process, context, restored),
    createReader: (context) =>
      createSourceReader(context, {
        fetchers: new MANAGERS[model](splitReader),
        alignsSplits: model === "perSplit",
        emit(item: Item, output, split: { id: string; offset: number }) {
          if (item.weight > 0) output.collect(item);
          else output.reject({ raw: item, reason: "it has no weight", origin: item.id });
          split.offset++;
        },
      }),
  };
}

/** It ends only when it has heard of every split's end, so one finish that is lost hangs the job. */
function enumerator(partitions, isPulled: boolean, process: Process, context, restored) {
  const { seen, finished, waiting } = restored ?? { seen: new Set(), finished: new Set(), waiting: [] };
  const asking: number[] = [];
  const deal = () => {
    while (waiting.length > 0 && (!isPulled || asking.length > 0)) {
      context.assignSplits(asking.shift() ?? process.world.dice.between(0, context.parallelism - 1), [waiting.shift()]);
    }
    const outstanding = partitions.filter(({ id }) => !seen.has(id) || waiting.some((split) => split.id === id));
    context.holdWatermark(Math.min(...outstanding.flatMap(({ items }) => items.map(({ time }) => time - 1))));
    if (finished.size === partitions.length) context.signalNoMoreSplits();
  };
  return {
    start() {
      const list = () =>
        process.call("list", () => partitions.filter(({ appearsAt }) => appearsAt <= process.world.now));
      const add = (found) => {
        for (const { id } of found) if (!seen.has(id) && seen.add(id)) waiting.push({ id, offset: 0 });
        deal();
      };
      context.callAsync(list, add, { every: 40 });
    },
    addSplitsBack: (splits) => void waiting.unshift(...splits),
    addReader: deal,
    handleSplitRequest: (subtask) => (asking.push(subtask), deal()),
    handleSplitFinished: ({ id }) => process.pause().then(() => (finished.add(id), deal())),
    snapshotState: () => process.call("snapshotState", () => ({ seen, finished, waiting })),
  };
}

import { FatalError } from "../base/errors.js";
import { checkOptions, describe } from "../base/options.js";
import { Wakeup } from "../base/wakeup.js";
import type { Source, SourceReader, SourceReaderContext, SourceSplit } from "./source.js";

/** The records of an array, in order, from one subtask. The array must be the same at every start. */
export function fromCollection<T>(records: readonly T[]): Source<T> {
  if (!Array.isArray(records)) throw new FatalError(`fromCollection takes an array, not ${describe(records)}.`);
  return indexedSource({ length: records.length, at: (index) => records[index] as T, isParallel: false });
}

/** The integers from `from` to `to`, both included, or without end. Subtasks take turns. */
export function fromSequence(range: { from: number; to?: number }): Source<number> {
  checkOptions("fromSequence", range, { from: "integer", to: range?.to === Infinity ? "any" : "integer?" });
  const { from, to = Infinity } = range;
  const length = Math.max(0, to - from + 1);
  return {
    ...indexedSource({ length, at: (index) => from + index, isParallel: true }),
    target: `integers from ${from}`,
  };
}

const RECORDS_PER_POLL = 1024;

interface Indexed<T> {
  readonly length: number;
  readonly isParallel: boolean;
  at(index: number): T;
}

/** Every `step`th index from `next` on. */
interface Stride extends SourceSplit {
  next: number;
  readonly step: number;
}

function indexedSource<T>(records: Indexed<T>): Source<T, Stride, true> {
  return {
    boundedness: records.length === Infinity ? "unbounded" : "bounded",
    createEnumerator(context, restored) {
      const deal = (strides: Stride[]): void =>
        strides.forEach((stride, index) => context.assignSplits(index % context.parallelism, [stride]));
      const step = records.isParallel ? context.parallelism : 1;
      if (records.length < Infinity) context.metrics.gauge("work_total", () => records.length);
      return {
        start: () => deal(Array.from({ length: restored ? 0 : step }, (_, next) => ({ id: `${next}`, next, step }))),
        addSplitsBack: deal,
        addReader: (subtask) => context.signalNoMoreSplits(subtask),
        snapshotState: () => true,
      };
    },
    createReader: (context) => strideReader(records, context),
  };
}

function strideReader<T>(records: Indexed<T>, context: SourceReaderContext<Stride>): SourceReader<T, Stride> {
  /** The next to be read comes first. */
  const strides: Stride[] = [];
  const changed = new Wakeup();
  const paused = new Set<string>();
  const done = context.metrics.counter("work_done");
  let noMoreSplits = false;
  return {
    addSplits(splits) {
      for (const split of splits) done.add(Math.floor(split.next / split.step));
      strides.push(...splits);
      changed.wake();
    },
    notifyNoMoreSplits() {
      noMoreSplits = true;
      changed.wake();
    },
    pauseOrResumeSplits(pause, resume) {
      for (const id of pause) paused.add(id);
      for (const id of resume) paused.delete(id);
      changed.wake();
    },
    pollNext(output) {
      const turn = strides.findIndex(({ id }) => !paused.has(id));
      if (turn < 0) return noMoreSplits && strides.length === 0 ? "end-of-input" : "nothing-available";
      const [stride] = strides.splice(turn, 1) as [Stride];
      const out = output.forSplit(stride.id);
      const count = Math.max(
        0,
        Math.min(RECORDS_PER_POLL, out.demand, Math.ceil((records.length - stride.next) / stride.step)),
      );
      for (let left = count; left > 0; left--, stride.next += stride.step) out.collect(records.at(stride.next));
      done.add(count);
      if (stride.next < records.length) strides.push(stride);
      else output.finishSplit(stride);
      return "more-available";
    },
    isAvailable: () => changed.wait(),
    snapshotState: () => strides.map((stride) => ({ ...stride })),
  };
}

// The harness's end of a job that tests a sink.
import { createSourceReader, MultiplexedFetcherManager, type Source, type SplitReader } from "penstock";
import type { TestRecord } from "../suites/fixtures.js";
import { recordsIn, type Stretch } from "../suites/records.js";
import type { Tap } from "./paced-reader.js";

interface FeedSplit extends Stretch {
  readonly id: string;
  from: number;
}

/** Deals the partitions out anew at each attempt, so that a record that comes again goes to another writer. */
export function feedSource(seed: number, stretches: readonly Stretch[]): Source<TestRecord, FeedSplit, true> {
  let attempts = 0;
  return {
    boundedness: "bounded",
    createEnumerator(context, restored) {
      const shift = restored ? ++attempts : attempts++;
      const deal = (splits: FeedSplit[]): void => {
        const inOrder = splits.toSorted((a, b) => a.partition - b.partition);
        inOrder.forEach((split, index) => context.assignSplits((index + shift) % context.parallelism, [split]));
      };
      return {
        start: () => deal(restored ? [] : stretches.map((stretch) => ({ ...stretch, id: `${stretch.partition}` }))),
        addSplitsBack: deal,
        addReader: (subtask) => context.signalNoMoreSplits(subtask),
        snapshotState: () => true,
      };
    },
    createReader: (context) =>
      createSourceReader<TestRecord, TestRecord, FeedSplit>(context, {
        fetchers: new MultiplexedFetcherManager(() => feedReader(seed)),
        emit(record, output, split) {
          output.collect(record, record.timestamp);
          split.from++;
        },
      }),
  };
}

function feedReader(seed: number): SplitReader<TestRecord, FeedSplit> {
  const waiting: FeedSplit[] = [];
  return {
    addSplits: (splits) => void waiting.push(...splits),
    fetch() {
      const splits = waiting.splice(0);
      const batches = splits.map((split) => ({ splitId: split.id, elements: recordsIn(seed, split) }));
      return { batches, finishedSplits: splits.map(({ id }) => id) };
    },
  };
}

export const feedTap: Tap = {
  wrap: (_splitId, output, passed) => ({
    collect(record, timestamp) {
      passed((record as TestRecord).id);
      output.collect(record, timestamp);
    },
  }),
  pollEnded() {},
};

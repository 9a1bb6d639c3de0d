import type { Awaitable, ConnectorContext, SubtaskContext } from "../base/connector.js";
import type { Duration } from "../base/duration.js";
import { checkOptions } from "../base/options.js";
import { PerSplitFetcherManager } from "./fetcher-managers.js";
import { PartitionEnumerator, type PartitionState } from "./partition-enumerator.js";
import { emitPage, PartitionReader, type PartitionSplit } from "./partition-reader.js";
import { createSourceReader } from "./reader-base.js";
import type { Source, SourceSplit } from "./source.js";

/** Records that `read` yields together, and where to resume after them. */
export interface SourceBatch<T, Position> {
  /** May be empty, to move the position alone. */
  records: readonly T[];
  /** Stored in checkpoints by the default serializer. */
  position: Position;
  /** One for each record, in epoch milliseconds. */
  timestamps?: readonly number[];
}

/** What {@link defineSource} needs. */
export interface SourceDefinition<T, Partition extends SourceSplit, Position> {
  /** A bounded source ends when every partition found so far is read. An unbounded one never does. */
  boundedness: "bounded" | "unbounded";
  /** See {@link Source.target}. */
  target?: string;
  /**
   * Called at each start and, if given, at `discoveryInterval`. May wait. An id is read once. Partitions are stored in
   * checkpoints as first found, so keep secrets out of them.
   */
  discover(context: ConnectorContext): Awaitable<readonly Partition[]>;
  /** How long after one discovery the next begins. */
  discoveryInterval?: Duration;
  /**
   * Yields records together with the position from which to resume after them; returning finishes the partition. It runs
   * ahead of the job, and after a crash is called again with the last checkpointed position. It may wait as long as it
   * likes, if `context.signal` ends the wait. A subtask reads all its partitions side by side, or 64 of a bounded source.
   */
  read(
    partition: Partition,
    position: Position | undefined,
    context: SubtaskContext,
  ): AsyncIterable<SourceBatch<T, Position>>;
  /**
   * The position is durable: the upstream may forget what lies before it. May run while `read` waits, skip positions, and
   * repeat one after a crash.
   */
  acknowledge?(partition: Partition, position: Position, context: SubtaskContext): Awaitable<void>;
}

/** The short way to a resumable, parallel source. */
export function defineSource<T, Partition extends SourceSplit, Position>(
  definition: SourceDefinition<T, Partition, Position>,
): Source<T> {
  checkOptions("defineSource", definition, {
    boundedness: ["bounded", "unbounded"],
    target: "string?",
    discover: "function",
    discoveryInterval: "positive duration?",
    read: "function",
    acknowledge: "function?",
  });
  type Split = PartitionSplit<T, Partition, Position>;
  const source: Source<T, Split, PartitionState<Split>> = {
    boundedness: definition.boundedness,
    target: definition.target,
    createEnumerator: (context, restored) => new PartitionEnumerator(definition, context, restored),
    createReader: (context) =>
      createSourceReader(context, {
        fetchers: new PerSplitFetcherManager(() => new PartitionReader(definition, context)),
        emit: emitPage<T, Partition, Position>,
        hasMore: (page) => page.next < page.records.length,
      }),
  };
  return source;
}

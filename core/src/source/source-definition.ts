import type { Awaitable, ConnectorContext, SubtaskContext } from "../base/connector.js";
import type { Duration } from "../base/duration.js";
import type { SourceSplit } from "./source.js";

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

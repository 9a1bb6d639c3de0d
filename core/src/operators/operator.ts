import type { Awaitable, BadRecord, SubtaskContext } from "../base/connector.js";
import type { Counts, FinishedSplit, StateKinds, StoredSegment, StoredSplit } from "../checkpoint/stored-checkpoint.js";
import type { Key } from "../state/key.js";
import type { Packed } from "../state/packer.js";
import type { Clock } from "../time/clock.js";
import type { Receiver } from "../time/receiver.js";
import type { TimeProgress } from "../time/watermark-merger.js";

/** The mark in a stream between what a checkpoint holds and what it does not. */
export interface Barrier {
  readonly checkpointId: number;
  readonly lastCompleted: number;
  /** Keyed operators that are to store all their state, not only its changes. */
  readonly storeInFull: readonly string[];
  /** Keyed operators that are to store a slice of their unchanged state too, each with the number of that round. */
  readonly rewriting?: ReadonlyMap<string, number>;
  /** Sinks whose sources have all ended. */
  readonly endedSinks: readonly string[];
  /** The job stops here: nothing may be emitted after this barrier. */
  readonly isLast: boolean;
  /** The checkpoint is to be exported, so writers must leave nothing open. */
  readonly savepoint: boolean;
}

export interface ReaderSnapshot {
  readonly type: "source";
  readonly splits: readonly StoredSplit[];
  readonly finished: readonly FinishedSplit[];
  readonly progress: TimeProgress;
}

export interface WriterSnapshot {
  readonly type: "sink";
  readonly committables: readonly Packed[];
  readonly writerStates: readonly Packed[];
  readonly progress: TimeProgress;
}

export interface KeyedSnapshot {
  readonly type: "keyed";
  readonly watermark: number;
  readonly segment: StoredSegment | undefined;
  /** Of the states that this subtask has opened. */
  readonly kinds: StateKinds;
  /** What all the state would take, were it stored in full. */
  readonly liveBytes: number;
  /** Whether some state has reached its TTL since the last snapshot. */
  readonly hasExpired: boolean;
  /** The last round of rewriting that has come through all the state. */
  readonly rewritten?: number;
}

/** One subtask's part of an operator's state. */
export type Snapshot = ReaderSnapshot | WriterSnapshot | KeyedSnapshot;

/** One subtask's share of an operator's restored state. */
export interface Restored {
  readonly watermark?: number;
  readonly writerStates?: readonly Packed[];
  /** Oldest first. They may hold key groups of other subtasks too. */
  readonly segments?: readonly Uint8Array[];
  /** As the whole step had them, whichever subtask held the values. */
  readonly kinds?: StateKinds;
  /** Whether a part that no longer fits the operator may be discarded, and need not be refused. */
  readonly mayDrop?: boolean;
}

/** Records that a task's operators hold until the next flush. */
export interface Load {
  records: number;
}

/** A task flushes when its operators hold about this many records. */
export const RECORDS_PER_FLUSH = 1024;

export interface OperatorContext {
  /** Names the operator in messages. For one with state it is also its id. */
  readonly label: string;
  readonly connector: SubtaskContext;
  readonly maxParallelism: number;
  readonly clock: Clock;
  /** Whether the job lets event time go on without a quiet input of this step, by `idleAfter` or its own generator. */
  readonly wantsIdleness: boolean;
  readonly restored: Restored;
  readonly counts: Counts;
  readonly load: Load;
  /** Records go to the main output, and news of event time to every output. */
  readonly output: Receiver;
  /** Undefined if nothing takes that side output. */
  sideOutput(name: string): Pick<Receiver, "record"> | undefined;
  /** Asks the task for a `flush` soon. An operator emits only while its task is calling it. */
  wake(): void;
  /** Whether the task is waiting for one further down. */
  isBackpressured(): boolean;
  /** Counts a bad record and sends it to `badRecords()`. Throws if that stream leads to no sink. */
  reject(bad: BadRecord): void;
  /** The job logs each such message once, however many subtasks and attempts give it. */
  warnOnce(message: string): void;
}

/** How the records of a window step may be folded before they reach it. */
export interface Combining {
  /** The end of the stretch of event time whose records all fall in the same windows. */
  paneEnd(timestamp: number): number;
  first(record: unknown): unknown;
  add(accumulator: unknown, record: unknown): unknown;
}

/**
 * One subtask's slice of a step. The steps of a task are fused into synchronous calls, and the task awaits the other
 * methods between batches, upstream first.
 */
export interface Operator extends Receiver {
  /** `key` and `input` are given to the first operator after an exchange. */
  record(value: unknown, timestamp: number, key?: Key, input?: number): void;
  /** Takes what `weight` records of one pane were folded into, if its step allows {@link Combining}. */
  accumulator?(value: unknown, timestamp: number, key: Key, weight: number): void;
  open?(): Awaitable<void>;
  /** How many more records it wants for now, if it is slow. A source in its task is asked to emit no more. */
  readonly room?: number;
  /** Whether the clock has made work due for `catchUp`. */
  readonly isDue?: boolean;
  /** Does some of the work that a watermark or the clock has made due. Returns true to be called again after a flush. */
  catchUp?(): boolean;
  /** Passes on what the last batch left here. A pending promise is backpressure. */
  flush?(): Awaitable<void>;
  /** Called right after `flush`. */
  checkpoint?(barrier: Barrier): Awaitable<Snapshot | undefined>;
  notifySettled?(checkpointId: number): Awaitable<void>;
  /** A key's part of a named state, in its stored form. Called at any moment between two records. */
  peek?(name: string, kind: string, key: Key): unknown;
  close?(): Awaitable<void>;
}

/** An operator that leaves event time as it is. */
export abstract class TimelessOperator implements Operator {
  protected readonly output: Receiver;

  constructor(protected readonly context: OperatorContext) {
    this.output = context.output;
  }

  abstract record(value: unknown, timestamp: number): void;

  watermark(timestamp: number): void {
    this.output.watermark(timestamp);
  }

  idle(isIdle: boolean): void {
    this.output.idle(isIdle);
  }
}

import type {
  Awaitable,
  BadRecord,
  CheckpointInfo,
  ConnectorContext,
  Guarantee,
  Serializer,
  SubtaskContext,
} from "../base/connector.js";
import type { Duration } from "../base/duration.js";
import type { WatermarkOutput } from "../time/watermark-strategy.js";

/** A unit of work together with the position reached in it. It is stored in checkpoints: keep secrets out. */
export interface SourceSplit {
  /** Unique within the source, and the same at every position. */
  readonly id: string;
}

/**
 * A source in the manner of FLIP-27: one enumerator finds splits, and a reader in each subtask reads them. They share
 * no memory, for they may be on different machines. The runtime awaits each hook before it calls the next one on the
 * same object. A hook that throws restarts the job from the last checkpoint, unless it throws a {@link FatalError}.
 */
export interface Source<T, Split extends SourceSplit = any, EnumeratorState = any> {
  /** Whether the input has an end. */
  readonly boundedness: "bounded" | "unbounded";
  /** What the source can promise after a crash. Default "exactly-once": it can replay from a position. */
  readonly guarantee?: Guarantee;
  /** What it reads, with no secrets: a path, a topic. Resuming with another one is refused. */
  readonly target?: string;
  /** Called at every start, with what `snapshotState` gave for the restored checkpoint. May wait. */
  createEnumerator(
    context: SplitEnumeratorContext<Split>,
    restored: EnumeratorState | undefined,
  ): Awaitable<SplitEnumerator<Split, EnumeratorState>>;
  /** Called in each subtask at every start. May wait. A reader always starts with no splits. */
  createReader(context: SourceReaderContext<Split>): Awaitable<SourceReader<T, Split>>;
  /** For splits, both in checkpoints and on their way to a reader. */
  readonly splitSerializer?: Serializer<Split>;
  /** For the enumerator's state. */
  readonly enumeratorSerializer?: Serializer<EnumeratorState>;
}

/**
 * Finds splits and hands them to readers. Every start runs `start`, then after a restore `handleSplitFinished` and
 * `addSplitsBack`, then `addReader` for each reader. Split requests are delivered, and watermarks begin to move, only
 * after that. A hook may wait, but checkpoints wait with it: put slow work in `callAsync`.
 */
export interface SplitEnumerator<Split extends SourceSplit, State> {
  /** The first call. Every reader is there already, so splits may be assigned from here on. */
  start?(): Awaitable<void>;
  /** Every split that a reader held at the restored checkpoint, at its position. Assign them again, or keep them. */
  addSplitsBack(splits: Split[]): Awaitable<void>;
  /** Called for each subtask in turn, at every start. */
  addReader?(subtask: number): Awaitable<void>;
  /** A reader called `sendSplitRequest`. Requests are in no checkpoint: a new reader asks again. */
  handleSplitRequest?(subtask: number): Awaitable<void>;
  /** Never lost to a crash; may be repeated after one. Not yet durable: never delete input here. */
  handleSplitFinished?(split: Split): Awaitable<void>;
  /** Best effort: an event in flight at a crash is gone. */
  handleSourceEvent?(subtask: number, event: unknown): Awaitable<void>;
  /** Must leave out splits already assigned: at a checkpoint each split has exactly one owner. */
  snapshotState(checkpoint: CheckpointInfo): Awaitable<State>;
  /** The checkpoint is durable, and its output committed. May be skipped for some ids, or lost to a crash. */
  notifyCheckpointComplete?(checkpoint: CheckpointInfo): Awaitable<void>;
  /** Frees resources, also after an error. Not called in a crash. */
  close?(): Awaitable<void>;
}

/** How an enumerator reaches its readers. No call waits, and each reader gets what is sent to it in order. */
export interface SplitEnumeratorContext<Split extends SourceSplit> extends ConnectorContext {
  /** Whether the job gave this source `watermarks`. If not, splits may be read in any order and no hold is needed. */
  readonly hasWatermarks: boolean;
  /** The reader gets copies, and owns the splits from this moment. */
  assignSplits(subtask: number, splits: readonly Split[]): void;
  /**
   * To one reader, or to all. Takes effect when the running hook ends; to assign that reader a split later is an error.
   * Not checkpointed: say it again after a restore.
   */
  signalNoMoreSplits(subtask?: number): void;
  /**
   * No reader's watermark passes `timestamp`, so that waiting splits are not late. Infinity releases.
   * Not checkpointed: say it again after a restore.
   */
  holdWatermark(timestamp: number): void;
  /** Best effort. The event is copied by the default serializer. */
  sendEventToReader(subtask: number, event: unknown): void;
  /**
   * `work` runs beside the hooks and must leave state alone; `handle` runs between them. It starts at once and, with
   * `every`, again that long after each `handle`. An error in either is an error of the enumerator.
   */
  callAsync<R>(
    work: (signal: AbortSignal) => Promise<R>,
    handle: (result: R) => void,
    options?: { every?: Duration },
  ): void;
}

/** What a reader says after a poll: poll again, wait for `isAvailable`, or it has read all it will ever get. */
export type InputStatus = "more-available" | "nothing-available" | "end-of-input";

/**
 * Reads splits in one subtask. Most sources get theirs from {@link createSourceReader}. While a hook waits, no record
 * flows and no checkpoint passes.
 */
export interface SourceReader<T, Split extends SourceSplit> {
  /** The first call. The reader has no splits yet; it may ask for one here. */
  start?(): Awaitable<void>;
  /** New splits, or restored ones at their checkpointed positions. */
  addSplits(splits: Split[]): Awaitable<void>;
  /** No split will follow in this attempt: report "end-of-input" once those at hand are read. */
  notifyNoMoreSplits(): void;
  /** Synchronous: emits what is at hand, a batch at a time, and moves the positions with it. */
  pollNext(output: ReaderOutput<T, Split>): InputStatus;
  /** Resolves when polling is worthwhile. Waking early is harmless. */
  isAvailable(): Promise<void>;
  /** The unfinished splits at the positions emitted, never the positions fetched. After a crash, reading resumes there. */
  snapshotState(checkpoint: CheckpointInfo): Split[];
  /** Watermark alignment. Without it, here or in a SplitReader, a reader is paused only while all its splits are to be. */
  pauseOrResumeSplits?(pause: readonly string[], resume: readonly string[]): void;
  /**
   * Asks for alignment even if the job sets no `maxDrift`: the slowest split goes first. Only for splits that never
   * wait for data, such as files, because a quiet split would stop the others.
   */
  readonly alignsSplits?: boolean;
  /** An event from the enumerator. Best effort. */
  handleSourceEvent?(event: unknown): Awaitable<void>;
  /**
   * After a restore: splits that some reader had finished, but whose final positions it may not have acknowledged
   * upstream. Do not read them; acknowledge them at the next `notifyCheckpointComplete`.
   */
  addFinishedSplits?(splits: Split[]): Awaitable<void>;
  /** The checkpoint is durable: the place to acknowledge upstream. May be skipped for some ids. */
  notifyCheckpointComplete?(checkpoint: CheckpointInfo): Awaitable<void>;
  /** Frees resources, also after an error. Not called in a crash. */
  close?(): Awaitable<void>;
}

/** How a reader reaches its enumerator. No call waits. */
export interface SourceReaderContext<Split extends SourceSplit = SourceSplit> extends SubtaskContext {
  /** Whether the job gave this source `watermarks`. */
  readonly hasWatermarks: boolean;
  /** Leads to one call of `handleSplitRequest`. */
  sendSplitRequest(): void;
  /** Best effort. The event is copied by the default serializer. */
  sendEventToEnumerator(event: unknown): void;
  /** A deep copy, through the source's `splitSerializer`. A context made by hand may leave it out. */
  copySplit?(split: Split): Split;
}

/** Where a reader emits. Use it only inside `pollNext`. */
export interface ReaderOutput<T, Split extends SourceSplit> {
  /** Each split has its own watermark, from the moment it is assigned. */
  forSplit(splitId: string): SourceOutput<T>;
  /** Releases the split's watermark and tells the enumerator. `split` is at its final position. */
  finishSplit(split: Split): void;
}

/** The output of one split. */
export interface SourceOutput<T> extends WatermarkOutput {
  /** Runs the job's next steps on the record before it returns. If one throws, let the error pass. */
  collect(record: T, timestamp?: number): void;
  /** Sends input to `badRecords()`, or stops the job if nothing takes that stream. */
  reject(bad: BadRecord): void;
  /**
   * How many more records this poll should emit: Infinity unless the job sets `recordsPerSecond`, or a `mapAsync`
   * follows. Records beyond it still wait their turn, but no checkpoint can fall between them.
   */
  readonly demand: number;
  /** The highest event time of this split in this attempt, as the job assigns it; -Infinity before the first. */
  readonly maxTimestamp: number;
}

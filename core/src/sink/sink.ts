import type {
  Awaitable,
  BadRecord,
  CheckpointInfo,
  ConnectorContext,
  Guarantee,
  Serializer,
  SubtaskContext,
} from "../base/connector.js";

/**
 * A sink in the manner of FLIP-143: a writer in each subtask stages records, and a committer makes them visible once a
 * checkpoint is durable. They share no memory.
 *
 * Every start runs, in this order and each step to its end: `fence`; commit what the restored checkpoint holds;
 * `abortPending`; create the writers. All of checkpoint N is committed before any of a later one. A failed checkpoint
 * discards nothing: the next one carries its committables. Any hook may wait. One that throws restarts the job from the
 * last checkpoint, unless it throws a {@link FatalError}.
 */
export interface Sink<T, Committable = any, WriterState = any, GlobalCommittable = any> {
  /** What the sink can promise after a crash. */
  readonly guarantee: Guarantee;
  /** What it writes to, with no secrets. Resuming with another one is refused. */
  readonly target?: string;
  /** `restored` holds none, one or many states, as parallelism may have changed. */
  createWriter(context: WriterContext, restored: WriterState[]): Awaitable<SinkWriter<T, Committable, WriterState>>;
  /** Called once at every start. A sink whose writers return committables needs this or a global committer. */
  createCommitter?(context: ConnectorContext): Awaitable<Committer<Committable>>;
  /** Called once at every start. */
  createGlobalCommitter?(context: ConnectorContext): Awaitable<GlobalCommitter<Committable, GlobalCommittable>>;
  /** Shut out attempts lower than `context.attempt`, where the store can. A zombie may call it late: never lower a fence. */
  fence?(context: ConnectorContext): Awaitable<void>;
  /**
   * Discard what attempts lower than `context.attempt` staged, except what `restored` still refers to.
   * A zombie that no `fence` shuts out may stage more afterwards; the next start discards that.
   */
  abortPending?(context: ConnectorContext, restored: readonly WriterState[]): Awaitable<void>;
  /** For committables, both in checkpoints and on their way to the committer. */
  readonly committableSerializer?: Serializer<Committable>;
  /** For the writers' states. */
  readonly writerStateSerializer?: Serializer<WriterState>;
  /** If given, what `combine` returns passes through it. It is never stored, for a restore combines again. */
  readonly globalCommittableSerializer?: Serializer<GlobalCommittable>;
}

/** The context of a writer. */
export interface WriterContext extends SubtaskContext {
  /** Sends a record to the sink's `badRecords()`, or stops the job if nothing takes them. Call from `write` or `prepareCommit`. */
  reject(bad: BadRecord): void;
}

/** Stages one subtask's records. Its calls never overlap. */
export interface SinkWriter<T, Committable = never, WriterState = never> {
  /**
   * A pending promise is backpressure. After a crash, the records since the last checkpoint come again, perhaps to
   * another writer. `timestamps` has NaN for a record with no event time; `watermark` is the one before the first record.
   */
  write(records: readonly T[], batch: { timestamps: ArrayLike<number>; watermark: number }): Awaitable<void>;
  /**
   * Phase one: make everything written durable but invisible. Committables point at data: keep them small.
   * End of input can recur after a crash, and its id need not be that of a stored checkpoint.
   * For a `savepoint`, leave nothing open that writer state would have to point at.
   */
  prepareCommit(checkpoint: CheckpointInfo & { endOfInput: boolean; savepoint: boolean }): Awaitable<Committable[]>;
  /** Called right after `prepareCommit`. Each entry may go to a different writer at a restore. */
  snapshotState?(checkpoint: CheckpointInfo): Awaitable<WriterState[]>;
  /**
   * All that was prepared up to this checkpoint is committed, and no restore will commit it again.
   * A zombie still may, so only a sink with `fence` can prune its ledger here. May be skipped for some ids.
   */
  notifySettled?(checkpoint: CheckpointInfo): Awaitable<void>;
  /** Frees resources. Never commits, never aborts what was prepared, and is not called in a crash. */
  close?(): Awaitable<void>;
}

/** Makes staged output visible. The next checkpoint waits for it; records flow meanwhile. */
export interface Committer<Committable> {
  /**
   * Phase two. Idempotent, even when a zombie repeats it at the same moment or much later. May get any subtask's
   * committables, in any process. Returns those to retry, which the runtime does with backoff; after ten retries that
   * get no further it restarts the job. Throws {@link DataLossError} for one that is gone.
   */
  commit(committables: Committable[]): Awaitable<Committable[] | void>;
  /** Frees resources, also after an error. Not called in a crash. */
  close?(): Awaitable<void>;
}

/** One per sink. Runs after the committers, once for each checkpoint that has committables. */
export interface GlobalCommitter<Committable, GlobalCommittable> {
  /** Pure: after a crash it runs again on the same input. `watermark` is the lowest of the writers'. */
  combine(
    committables: Committable[],
    checkpoint: CheckpointInfo & { watermark: number },
  ): Awaitable<GlobalCommittable>;
  /** After a restore: returns those not yet committed. Without it, all are committed again. */
  filterRecoveredCommittables?(recovered: GlobalCommittable[]): Awaitable<GlobalCommittable[]>;
  /** Idempotent, and returns those to retry, as {@link Committer.commit} does. */
  commit(committables: GlobalCommittable[]): Awaitable<GlobalCommittable[] | void>;
  /** The sink's input has ended or was drained, and all of it is committed. May be repeated after a crash. */
  endOfInput?(): Awaitable<void>;
  /** Frees resources, also after an error. Not called in a crash. */
  close?(): Awaitable<void>;
}

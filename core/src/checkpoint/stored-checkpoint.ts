// What a checkpoint holds. These shapes are the stored format: a change needs a new format version and a migration.
import type { KeyGroupRange } from "../state/key.js";
import type { Packed } from "../state/packer.js";

export interface Counts {
  recordsIn: number;
  recordsOut: number;
  lateRecords: number;
  badRecords: number;
}

export const noCounts = (): Counts => ({ recordsIn: 0, recordsOut: 0, lateRecords: 0, badRecords: 0 });

export const addCounts = (a: Counts, b: Counts, sign = 1): Counts => ({
  recordsIn: a.recordsIn + sign * b.recordsIn,
  recordsOut: a.recordsOut + sign * b.recordsOut,
  lateRecords: a.lateRecords + sign * b.lateRecords,
  badRecords: a.badRecords + sign * b.badRecords,
});

/** By which a restore finds an operator, and knows that it is still the same one. */
export interface OperatorIdentity {
  readonly id: string;
  /** Whether `id` was given by `uid`. */
  readonly isNamed: boolean;
  readonly kind: string;
  /** A connector's target, or the settings that give keyed state its meaning. */
  readonly signature: string | undefined;
}

export interface StoredSplit extends Packed {
  readonly id: string;
}

export interface FinishedSplit extends StoredSplit {
  /** Whether the enumerator's state already shows it. */
  readonly isKnown: boolean;
}

export interface SourceState extends OperatorIdentity {
  readonly type: "source";
  readonly enumerator: Packed;
  readonly splits: readonly StoredSplit[];
  readonly finished: readonly FinishedSplit[];
  readonly watermark: number;
  /** Event time has ended downstream, so the source must not be read again. */
  readonly hasEnded: boolean;
}

/** What the writers prepared at one checkpoint, in the order of their subtasks. */
export interface PendingCommit {
  readonly checkpointId: number;
  readonly watermark: number;
  readonly committables: readonly Packed[];
}

export interface SinkState extends OperatorIdentity {
  readonly type: "sink";
  readonly writerStates: readonly Packed[];
  /** Oldest first. */
  readonly pending: readonly PendingCommit[];
}

export interface StateFile {
  readonly name: string;
  readonly size: number;
}

/** A state file holds a list of these. */
export interface StoredSegment extends KeyGroupRange {
  readonly bytes: Uint8Array;
}

export type StateKinds = readonly (readonly [name: string, kind: string])[];

export interface KeyedState extends OperatorIdentity {
  readonly type: "keyed";
  readonly watermark: number;
  /** Oldest first. Together they hold all the state, and a later one overrides an earlier. */
  readonly files: readonly StateFile[];
  /** Of every state that the step has used. What the files hold under that name as another kind has been discarded. */
  readonly kinds: StateKinds;
  /** Whether the older files may still hold values that have reached their TTL. */
  readonly holdsExpired: boolean;
}

export type OperatorState = SourceState | SinkState | KeyedState;

export interface StoredCheckpoint {
  readonly id: number;
  readonly maxParallelism: number;
  readonly operators: readonly OperatorState[];
  /** Since the state was created. */
  readonly counts: Counts;
  /** Whether records have ever been read and committed. */
  readonly hasProgressed: boolean;
  /** The input has ended, and everything is committed. */
  readonly isFinished: boolean;
}

export interface JobIdentity {
  readonly name: string;
  /** Random, made when the state is created. */
  readonly id: string;
  /** The savepoint that the state began from, and the place that was given for it. */
  readonly origin?: { readonly savepointId: string; readonly location: string };
}

/** Where a process takes requests while it runs. */
export interface Contact {
  readonly host: string;
  readonly pid: number;
  /** Undefined on Windows. */
  readonly uid: number | undefined;
  /** The path of a socket or a named pipe. */
  readonly address: string;
}

/** Each entry stands alone: a claim repeats the checkpoint before it. */
export interface LogEntry {
  readonly job: JobIdentity;
  /** Random for each run of the job, by which it knows its own entries. */
  readonly writer: string;
  readonly contact?: Contact;
  readonly checkpoint: StoredCheckpoint | undefined;
}

/** The manifest of a savepoint. */
export interface StoredSavepoint {
  /** Random. It stays the same wherever the savepoint is moved. */
  readonly id: string;
  readonly takenAt: number;
  readonly job: JobIdentity;
  /** Where that job kept its state. */
  readonly state: string;
  /** Whether the job stopped here. */
  readonly isLast: boolean;
  /** It has nothing pending. */
  readonly checkpoint: StoredCheckpoint;
  /** Of the checkpoint's state files, in order. */
  readonly checksums: readonly number[];
}

export const stateFilesOf = (checkpoint: StoredCheckpoint | undefined): StateFile[] =>
  checkpoint?.operators.flatMap((operator) => (operator.type === "keyed" ? operator.files : [])) ?? [];

/** `nameOf` is given each file's place in `stateFilesOf`. */
export function withFileNames(checkpoint: StoredCheckpoint, nameOf: (index: number) => string): StoredCheckpoint {
  let index = 0;
  const operators = checkpoint.operators.map((state) =>
    state.type === "keyed"
      ? { ...state, files: state.files.map((file) => ({ ...file, name: nameOf(index++) })) }
      : state,
  );
  return { ...checkpoint, operators };
}

/** As it is once all that it holds has been committed. */
export function withNothingPending(checkpoint: StoredCheckpoint): StoredCheckpoint {
  const operators = checkpoint.operators.map((state) => (state.type === "sink" ? { ...state, pending: [] } : state));
  return { ...checkpoint, operators };
}

// What `penstock inspect` shows. It is plain JSON with secrets masked, and scripts depend on its shape.
import { maskSecrets } from "../base/log.js";
import { readableNumber, readablePacked, type Readable } from "./readable.js";
import type { Counts, JobIdentity, OperatorState, StoredCheckpoint, StoredSplit } from "./stored-checkpoint.js";

export interface StateReport {
  readonly type: "state" | "savepoint";
  readonly location: string;
  readonly job: JobIdentity;
  readonly savepoint?: { readonly id: string; readonly takenAt: string; readonly jobStopped: boolean };
  /** Null until the job has completed one. */
  readonly checkpoint: CheckpointReport | null;
}

export interface CheckpointReport extends Pick<StoredCheckpoint, "id" | "maxParallelism" | "isFinished"> {
  readonly counts: Counts;
  readonly operators: readonly OperatorReport[];
}

export type OperatorReport = {
  readonly id: string;
  readonly isNamed: boolean;
  readonly kind: string;
  readonly signature: string | null;
  readonly stateBytes: number;
} & (SourceReport | KeyedReport | SinkReport);

export interface SourceReport {
  readonly type: "source";
  readonly watermark: number | string;
  readonly splits: readonly SplitReport[];
  readonly enumerator: Readable;
}

export interface SplitReport {
  readonly id: string;
  readonly isFinished: boolean;
  readonly position: Readable;
}

export interface KeyedReport {
  readonly type: "keyed";
  readonly watermark: number | string;
  readonly files: number;
}

export interface SinkReport {
  readonly type: "sink";
  readonly writerStates: number;
  readonly pendingCommits: readonly { readonly checkpointId: number; readonly committables: readonly Readable[] }[];
}

export function reportCheckpoint({
  id,
  maxParallelism,
  isFinished,
  counts,
  operators,
}: StoredCheckpoint): CheckpointReport {
  return { id, maxParallelism, isFinished, counts, operators: operators.map(reportOperator) };
}

function reportOperator(state: OperatorState): OperatorReport {
  const { id, isNamed, kind } = state;
  const identity = {
    id,
    isNamed,
    kind,
    signature: state.signature === undefined ? null : maskSecrets(state.signature),
  };
  switch (state.type) {
    case "source":
      return {
        ...identity,
        type: "source",
        stateBytes: bytesIn([state.enumerator, ...state.splits, ...state.finished]),
        watermark: readableNumber(state.watermark),
        splits: [...state.splits.map(reportSplit(false)), ...state.finished.map(reportSplit(true))],
        enumerator: readablePacked(state.enumerator),
      };
    case "keyed":
      return {
        ...identity,
        type: "keyed",
        stateBytes: state.files.reduce((total, { size }) => total + size, 0),
        watermark: readableNumber(state.watermark),
        files: state.files.length,
      };
    case "sink":
      return {
        ...identity,
        type: "sink",
        stateBytes: bytesIn([...state.writerStates, ...state.pending.flatMap(({ committables }) => committables)]),
        writerStates: state.writerStates.length,
        pendingCommits: state.pending.map(({ checkpointId, committables }) => ({
          checkpointId,
          committables: committables.map((each) => readablePacked(each)),
        })),
      };
  }
}

const reportSplit =
  (isFinished: boolean) =>
  (split: StoredSplit): SplitReport => ({ id: maskSecrets(split.id), isFinished, position: readablePacked(split) });

const bytesIn = (values: readonly { bytes: Uint8Array }[]): number =>
  values.reduce((total, { bytes }) => total + bytes.length, 0);

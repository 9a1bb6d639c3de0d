// What the ledger keeps of a checkpoint: a report of each subtask, and one of the coordinator. This is a stored format.
import { addCounts, mergedWatermark, unframe } from "penstock/internal";
import type { Counts, OperatorIdentity, OperatorState, Packed, PendingCommit } from "penstock/internal";
import type { ReaderSnapshot, StateFile, StateKinds, StoredCheckpoint, TimeProgress } from "penstock/internal";
import type { StoredCell } from "./cells.js";

export interface Prepared {
  readonly checkpointId: number;
  readonly committables: readonly Packed[];
  readonly progress: TimeProgress;
}

export interface WriterPart {
  readonly type: "sink";
  readonly writerStates: readonly Packed[];
  /** All that is not known to be committed, so that a checkpoint that is aborted discards nothing. */
  readonly prepared: readonly Prepared[];
  readonly hasEnded: boolean;
}

export interface KeyedPart {
  readonly type: "keyed";
  readonly watermark: number;
  readonly kinds: StateKinds;
  readonly shared: StoredCell | undefined;
  /** For a savepoint, all of the subtask's state. */
  readonly file: StateFile | undefined;
}

export type Part = ReaderSnapshot | WriterPart | KeyedPart;

export interface TaskReport {
  readonly of: "task";
  readonly peer: number;
  /** Since the attempt began. */
  readonly counts: Counts;
  readonly parts: ReadonlyMap<string, Part>;
}

export type CoordinatorPart = OperatorIdentity &
  (
    | { readonly type: "source"; readonly enumerator: Packed; readonly hasEnded: boolean }
    | { readonly type: "keyed"; readonly kinds: StateKinds }
    | { readonly type: "sink" }
  );

export interface CoordinatorReport {
  readonly of: "coordinator";
  readonly jobId: string;
  readonly checkpointId: number;
  /** All that was prepared up to this one is committed. */
  readonly lastCompleted: number;
  readonly parallelism: number;
  readonly maxParallelism: number;
  /** As of the start of the attempt. */
  readonly counts: Counts;
  readonly operators: readonly CoordinatorPart[];
}

/** A checkpoint as the local runtime would have stored it, save that keyed state is in files only for a savepoint. */
export interface Assembled {
  readonly coordinator: CoordinatorReport;
  readonly checkpoint: StoredCheckpoint;
  partsOf<P extends Part>(label: string): P[];
  readonly tasks: readonly TaskReport[];
}

/** Undefined if there is no report of a coordinator, as before the first checkpoint. */
export function assemble(stored: readonly Uint8Array[]): Assembled | undefined {
  const reports = stored.map((bytes) => unframe(bytes, "a report in Flink's state") as TaskReport | CoordinatorReport);
  const coordinator = reports.find((report) => report.of === "coordinator");
  if (!coordinator) return undefined;
  const tasks = reports.filter((report) => report.of === "task").sort((a, b) => a.peer - b.peer);
  const partsOf = <P extends Part>(label: string): P[] => tasks.flatMap(({ parts }) => (parts.get(label) as P) ?? []);
  const counts = tasks.reduce((total, task) => addCounts(total, task.counts), coordinator.counts);
  const checkpoint = {
    id: coordinator.checkpointId,
    maxParallelism: coordinator.maxParallelism,
    operators: coordinator.operators.map((own) => stateOf(own, partsOf(own.id), coordinator.lastCompleted)),
    counts,
    hasProgressed: counts.recordsIn > 0,
    isFinished: false,
  };
  return { coordinator, checkpoint, partsOf, tasks };
}

function stateOf(own: CoordinatorPart, parts: readonly Part[], lastCompleted: number): OperatorState {
  if (own.type === "source") {
    const readers = parts as ReaderSnapshot[];
    const watermark = mergedWatermark(readers.map(({ progress }) => progress));
    const [splits, finished] = [readers.flatMap((each) => each.splits), readers.flatMap((each) => each.finished)];
    return { ...own, splits, finished, watermark, hasEnded: own.hasEnded || watermark === Infinity };
  }
  if (own.type === "sink") {
    const writers = parts as WriterPart[];
    const writerStates = writers.flatMap((each) => each.writerStates);
    return { ...own, writerStates, pending: pendingOf(writers, lastCompleted) };
  }
  const keyed = parts as KeyedPart[];
  return {
    ...own,
    watermark: Math.max(...keyed.map(({ watermark }) => watermark)),
    files: keyed.flatMap(({ file }) => file ?? []),
    kinds: [...new Map([...own.kinds, ...keyed.flatMap(({ kinds }) => kinds)])],
    holdsExpired: false,
  };
}

/** What the writers prepared after `lastCompleted`, oldest first. */
export function pendingOf(writers: readonly WriterPart[], lastCompleted: number): PendingCommit[] {
  const ids = new Set(writers.flatMap(({ prepared }) => prepared.map(({ checkpointId }) => checkpointId)));
  return [...ids]
    .filter((checkpointId) => checkpointId > lastCompleted)
    .sort((a, b) => a - b)
    .flatMap((checkpointId) => {
      const each = writers.map(({ prepared }) => prepared.find((entry) => entry.checkpointId === checkpointId));
      const committables = each.flatMap((entry) => entry?.committables ?? []);
      // A writer that an aborted checkpoint never reached says nothing of event time, unless it had ended before.
      const unknown = ({ hasEnded, prepared }: WriterPart): TimeProgress => ({
        watermark: hasEnded && prepared.every((entry) => entry.checkpointId < checkpointId) ? Infinity : -Infinity,
        isIdle: false,
      });
      const watermark = mergedWatermark(writers.map((writer, index) => each[index]?.progress ?? unknown(writer)));
      return committables.length === 0 ? [] : { checkpointId, committables, watermark };
    });
}

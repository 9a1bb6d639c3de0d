// Flink has no fencing token, and forgets a job with its JobManager. This log supplies the one and outlives the other.
// A checkpoint is entered before any of it is committed, so the newest entry is always safe to resume from.
import type { JobResult } from "penstock";
import type { Counts, JobIdentity, JobShape, Plan, Storage, StoredCheckpoint } from "penstock/internal";
import { LOG } from "./layout.js";
import { NumberedLog } from "./numbered-log.js";

/** One submission. */
export interface Run {
  /** Flink's id of the job. */
  readonly id: string;
  /** The address of the REST API. */
  readonly cluster: string;
  readonly countsAtStart: Counts;
  readonly starts: number;
  readonly checkpoints: number;
  /** Set once the last checkpoint is committed. */
  readonly result?: JobResult;
}

export interface RunEntry {
  readonly job: JobIdentity;
  readonly run: Run;
  /** If Flink holds it, this is only its outline. Otherwise it is whole, and was imported from a savepoint. */
  readonly checkpoint: StoredCheckpoint | undefined;
  /** The run in whose folder Flink holds it. */
  readonly takenBy: string | undefined;
  /** Whether it is known to be committed, so that no later start commits it again. */
  readonly isSettled: boolean;
}

export const runLog = (storage: Storage): NumberedLog<RunEntry> => new NumberedLog(storage, LOG);

export function shapeOf(plan: Plan): JobShape {
  const { maxParallelism, nodes } = plan.graph;
  const operators = nodes.filter(({ type }) => type !== "stateless").map((node) => plan.identityOf(node));
  return { maxParallelism, operators };
}

/** Enough of a checkpoint to refuse, before it is submitted, a job that does not fit it. */
export function outlineOf(checkpoint: StoredCheckpoint): StoredCheckpoint {
  const nothing = { version: null, bytes: new Uint8Array() };
  const operators = checkpoint.operators.map((state) => {
    if (state.type === "source") return { ...state, enumerator: nothing, splits: [], finished: [] };
    return state.type === "sink" ? { ...state, writerStates: [], pending: [] } : { ...state, files: [] };
  });
  return { ...checkpoint, operators };
}

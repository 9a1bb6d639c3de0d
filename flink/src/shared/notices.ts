// The penstock command and the job's coordinator both reach the job's state, and nothing else of each other. So they
// talk through files there, which also outlast a restart of either.
import type { JobProgress } from "penstock";
import type { LogEntry, StoredSavepoint } from "penstock/internal";

/** In a file whose name begins with the run's id. */
export interface Request {
  readonly savepoint: boolean;
  readonly stop: { readonly drain: boolean } | undefined;
}

/** To a request for a savepoint, under the same name. Whoever asked copies the state files, and removes them. */
export type Answer = Pick<StoredSavepoint, "job" | "checkpoint" | "isLast">;

export interface Status {
  readonly runId: string;
  readonly attempt: number;
  readonly progress: JobProgress;
  /** The latest of what the attempt has logged. */
  readonly log: readonly LogEntry[];
  /** How many entries came before those. */
  readonly omitted: number;
}

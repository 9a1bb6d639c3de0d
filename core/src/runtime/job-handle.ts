import type { Key } from "../state/key.js";

/** How a run ended. The counts are of this run alone, not of the runs it resumed, and count a replayed record once. */
export interface JobResult {
  /** "finished" after the end of input or a drain: running it again does nothing. A "stopped" job resumes. */
  readonly status: "finished" | "stopped";
  /** Records that sources emitted. */
  readonly recordsIn: number;
  /** Records that sinks took. */
  readonly recordsOut: number;
  /** Records that a window or a join dropped as late. Those that a `lateTo` stream took do not count. */
  readonly lateRecords: number;
  /** Records that went to a `badRecords()` stream. */
  readonly badRecords: number;
  /** Checkpoints stored. One that would say the same as the last is not. */
  readonly checkpoints: number;
  /** Restarts after an error. */
  readonly restarts: number;
  /** The folder of the savepoint that the job was stopped with, if it was. */
  readonly savepoint?: string;
}

/** A running job as of a moment ago. The counts include records that no checkpoint holds yet. */
export interface JobProgress extends Omit<JobResult, "status" | "savepoint"> {
  /** The lowest watermark of the sources that have one: -Infinity until it moves, Infinity at the end. */
  readonly watermark: number;
  /** The last checkpoint that this run committed, and when, in epoch milliseconds. */
  readonly lastCheckpoint: { readonly id: number; readonly at: number } | undefined;
  /** From 0 to 1, if every source is bounded and gives the gauges `work_total` and `work_done`. */
  readonly fraction: number | undefined;
  /** Connectors' own metrics, by operator id and then by name. */
  readonly metrics: Readonly<Record<string, Readonly<Record<string, number>>>>;
}

/** How to stop a job. */
export interface StopOptions {
  /** End the input first, so that open windows fire. The job is then finished for good, and so is its savepoint. */
  drain?: boolean;
  /** A directory in which to put a savepoint of the last checkpoint. */
  savepoint?: string;
}

/** A job that has been started. */
export interface JobHandle {
  /** Settles when the job has ended and its connectors have closed. Rejects with the error that ended it. */
  readonly result: Promise<JobResult>;
  /**
   * Takes a checkpoint now, commits it, and copies it to a new folder in `directory`, whose path it returns. The job runs
   * on, whether or not that works.
   */
  savepoint(directory: string): Promise<string>;
  /**
   * Takes a last checkpoint and commits it. If the directory for a `savepoint` cannot be used, this rejects and the job
   * runs on. If the writing fails later, this rejects, and the job has stopped as it would with no savepoint.
   */
  stop(options?: StopOptions): Promise<JobResult>;
  /** Cheap, and never waits. */
  progress(): JobProgress;
  /**
   * A key's part of the state of that name, which the job must have marked as `queryable`: the value, an aggregate's
   * result, a list as an array, or a map as an array of `[key, value]`. Undefined if there is nothing. It is a copy of the
   * live state, which a restart may take back. Waits up to 10 seconds for a job that is starting or restarting.
   */
  query<V = unknown>(state: string, key: Key): Promise<V | undefined>;
  /** The address of the job's HTTP server, once it listens. Undefined without the option `ui`, or if the start fails. */
  uiUrl(): Promise<string | undefined>;
}

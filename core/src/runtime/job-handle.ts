/** How a run ended. The counts are of this run alone, not of the runs it resumed, and count a replayed record once. */
export interface JobResult {
  /** "finished" after the end of input or a drain: running it again does nothing. A "stopped" job resumes. */
  readonly status: "finished" | "stopped";
  /** Records that sources emitted. */
  readonly recordsIn: number;
  /** Records that sinks took. */
  readonly recordsOut: number;
  /** Records that came after their windows had closed. */
  readonly lateRecords: number;
  /** Records that went to a `badRecords()` stream. */
  readonly badRecords: number;
  /** Checkpoints stored. One that would say the same as the last is not. */
  readonly checkpoints: number;
  /** Restarts after an error. */
  readonly restarts: number;
}

/** A running job as of a moment ago. The counts include records that no checkpoint holds yet. */
export interface JobProgress extends Omit<JobResult, "status"> {
  /** The lowest watermark of the sources that have one: -Infinity until it moves, Infinity at the end. */
  readonly watermark: number;
  /** The last checkpoint that this run committed, and when, in epoch milliseconds. */
  readonly lastCheckpoint: { readonly id: number; readonly at: number } | undefined;
  /** From 0 to 1, if every source is bounded and gives the gauges `work_total` and `work_done`. */
  readonly fraction: number | undefined;
  /** Connectors' own metrics, by operator id and then by name. */
  readonly metrics: Readonly<Record<string, Readonly<Record<string, number>>>>;
}

/** A job that has been started. */
export interface JobHandle {
  /** Settles when the job has ended and its connectors have closed. Rejects with the error that ended it. */
  readonly result: Promise<JobResult>;
  /** Takes a last checkpoint and commits it. `drain` first ends the input, so that open windows fire. */
  stop(options?: { drain?: boolean }): Promise<JobResult>;
  /** Cheap, and never waits. */
  progress(): JobProgress;
}

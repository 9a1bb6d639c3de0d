// What the dashboard is sent, as JSON. Times are epoch milliseconds, and rates are records a second.

/** Null before there is one, and "end" once the input has ended. */
export type Watermark = number | "end" | null;

export interface TaskStatus {
  /** The steps that are fused in it, upstream first. */
  readonly steps: readonly string[];
  /** Of the records that it reads or is sent. */
  readonly rate: number;
  /** Shares of the last seconds, each in the subtask where it is highest. */
  readonly busy: number;
  readonly backpressured: number;
  readonly watermark: Watermark;
  readonly inputs: readonly { readonly task: number; readonly partitioning: string; readonly rate: number }[];
}

export interface SplitStatus {
  readonly source: string;
  readonly id: string;
  readonly watermark: Watermark;
  readonly state: "active" | "paused" | "idle";
  /** One for each of the `times`. */
  readonly history: readonly (number | null)[];
}

/** With no split, it is the source's enumerator, for splits that no reader has yet. */
export interface Holder {
  readonly source: string;
  readonly split: string | null;
}

export interface EventTimeStatus {
  readonly watermark: Watermark;
  readonly holder: Holder | null;
  readonly times: readonly number[];
  /** Those that are furthest behind, of `splitCount`. */
  readonly splits: readonly SplitStatus[];
  readonly splitCount: number;
}

export interface CheckpointStatus {
  readonly id: number;
  readonly at: number;
  readonly duration: number;
  readonly outcome: { readonly writtenBytes: number; readonly totalBytes: number } | { readonly failure: string };
}

export interface RestartStatus {
  readonly at: number;
  readonly cause: string;
}

export interface BadRecordStatus {
  readonly at: number;
  readonly operator: string;
  readonly origin: string;
  readonly reason: string;
  readonly raw: string;
}

export type Phase = "starting" | "running" | "restarting";

/** Its lists have the newest first. */
export interface Status {
  readonly name: string;
  readonly parallelism: number;
  readonly now: number;
  readonly startedAt: number;
  readonly phase: Phase;
  /** Why the job is stuck, if it is. */
  readonly problem: string | null;
  readonly counts: Readonly<Record<"recordsIn" | "recordsOut" | "lateRecords" | "badRecords" | "restarts", number>>;
  readonly rateIn: number;
  readonly rateOut: number;
  readonly tasks: readonly TaskStatus[];
  /** Null if the job has none. */
  readonly eventTime: EventTimeStatus | null;
  readonly lastCheckpointAt: number | null;
  readonly checkpoints: readonly CheckpointStatus[];
  readonly restarts: readonly RestartStatus[];
  readonly badRecords: readonly BadRecordStatus[];
}

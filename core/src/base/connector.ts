/** A value, or a promise of one. */
export type Awaitable<T> = T | PromiseLike<T>;

/** What a connector can promise about each record across crashes. */
export type Guarantee = "exactly-once" | "at-least-once" | "at-most-once";

/**
 * Turns a value into the bytes that are stored or sent. Optional everywhere: the default handles plain data, bigint,
 * Date, Map, Set and Uint8Array, and refuses anything it would not bring back equal, naming the operator and the field.
 */
export interface Serializer<T> {
  /** Stored beside the bytes. Raise it when the layout changes. */
  readonly version: number;
  /** Synchronous, and must leave `value` as it is. */
  serialize(value: T): Uint8Array;
  /** `version` is the one that wrote the bytes, which may be an older one. */
  deserialize(bytes: Uint8Array, version: number): T;
}

/** Input that could not be decoded, or a record that a sink refused. Never an outage. */
export interface BadRecord {
  /** The input as it was found. */
  readonly raw: unknown;
  /** What is wrong with it. */
  readonly reason: string;
  /** Where to look: "orders.csv:1042", "orders[3]@77120". */
  readonly origin: string;
}

/** What every part of a connector knows of the job that runs it. */
export interface ConnectorContext {
  /**
   * Stable across restarts, and different for every job and every connector in it. Safe in names: 24 lower-case
   * letters and digits, the first a letter.
   */
  readonly id: string;
  /**
   * A fencing token: higher at every start of the job, in any process, and the same for all parts of one connector.
   * May skip. Not comparable between connectors.
   */
  readonly attempt: number;
  /** The number of subtasks in this attempt. It may differ in the next. */
  readonly parallelism: number;
  /** The milliseconds between checkpoints, for a connector whose staged output expires. Absent where it is not known. */
  readonly checkpointInterval?: number;
  /** Aborted when this attempt ends, before `close` is called. Pass it to whatever may wait for long. */
  readonly signal: AbortSignal;
  /** Writes to the job's log under the connector's name. */
  readonly log: Logger;
  /** The connector's own counters and gauges. */
  readonly metrics: Metrics;
}

/** The context of a part that runs once in each subtask: a reader or a writer. */
export interface SubtaskContext extends ConnectorContext {
  /** From 0 to `parallelism - 1`. */
  readonly subtask: number;
}

/** Never blocks. Passwords in URLs, and fields with names such as `password` or `token`, are masked. */
export type Logger = Record<"debug" | "info" | "warn" | "error", (message: string, fields?: object) => void>;

/**
 * Values of one name are added up over the parts of a connector, and start again at each attempt. A bounded source
 * gets a progress bar by giving the gauges `work_total` and `work_done`, in any one unit. A source's gauge `lag` is
 * what it has yet to read.
 */
export interface Metrics {
  /** The same name gives the same counter. */
  counter(name: string): { add(amount: number): void };
  /** `read` is called a few times a second, also while a hook is waiting, so it must be quick and change nothing. */
  gauge(name: string, read: () => number): void;
}

/** Which checkpoint a call is about. */
export interface CheckpointInfo {
  /** Rises within an attempt, from above the restored one, and may skip. Only (attempt, checkpointId) is unique. */
  readonly checkpointId: number;
}

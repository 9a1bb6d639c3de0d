import type { Awaitable, Duration, Sink, Source } from "penstock";

/** Plain JSON. `id` is unique; `sequence` counts up from 0 within a partition. */
export interface TestRecord {
  id: string;
  partition: number;
  sequence: number;
  /** Epoch milliseconds. It never falls within a partition, and neighbours may share one. */
  timestamp: number;
  /** Any text but NUL: it may be empty or large, and hold quotes, line breaks and emoji. */
  payload: string;
}

/** Where a server listens. */
export interface Address {
  readonly host: string;
  readonly port: number;
}

/** What `setUp` is told about the scenario that it prepares. */
export interface Scenario {
  /** Unique, and safe in SQL and paths: lower-case letters, digits and underscores. */
  readonly name: string;
  /** Empty, and removed afterwards. */
  readonly directory: string;
  /** Records belong to partitions 0 to `partitions` - 1. Some may get none, or get theirs late. */
  readonly partitions: number;
  /**
   * Opens a loopback TCP proxy to a server, for this scenario. Give its address to the connector, and the harness also
   * cuts connections, stalls them and drops replies.
   */
  proxy(server: Address): Promise<Address>;
}

/**
 * What both kinds of fixture have. `Target` is plain data that says where one scenario's topic, table or directory is:
 * it is sent to child processes. The connector runs in those; the fixture's other functions share one process.
 */
export interface Fixture<Target> {
  /** Unique within the file. */
  name: string;
  /** Called for each scenario. Several scenarios run at once. */
  setUp(scenario: Scenario): Awaitable<Target>;
  /** Called after each scenario, also one that failed. */
  tearDown?(target: Target): Awaitable<void>;
  /** How long the job may get nowhere before it counts as stalled. Default 5s. The fixture's functions get four times this. */
  patience?: Duration;
  /** How many scenarios run at once. Default 6. */
  concurrency?: number;
  /** Also make the connector's calls of `node:fs` fail with EIO, one at a time. */
  diskErrors?: boolean;
}

/** How the harness makes a source, and gives it something to read. */
export interface SourceFixture<Target, T = TestRecord> extends Fixture<Target> {
  /** Puts records into the external system, not through the connector. There is always at least one. */
  append(target: Target, partition: number, records: readonly TestRecord[]): Awaitable<void>;
  /** Unbounded sources are also fed while they run. */
  createSource(target: Target): Source<T>;
  /** For a source that wraps its records, as Kafka's does. */
  toRecord?(emitted: T): TestRecord;
  /** Whether each partition is read in order. Default true. */
  ordered?: boolean;
}

/** How the harness makes a sink, and sees what it has written. */
export interface SinkFixture<Target> extends Fixture<Target> {
  /** Called in every process that runs the job. */
  createSink(target: Target): Sink<TestRecord>;
  /** What an outside reader sees now, in any order, not through the connector. Called throughout the run. */
  readCommitted(target: Target): Awaitable<readonly TestRecord[]>;
  /** What is staged and uncommitted. Enables the check for leftovers, made after one more start of the finished job. */
  listPending?(target: Target): Awaitable<readonly string[]>;
  /** Also cut the power: the scenario's directory forgets all that the connector did not sync. */
  powerLoss?: boolean;
}

import type { BadRecord } from "../base/connector.js";
import type { Duration } from "../base/duration.js";
import type { OutputTag } from "../operators/output-tag.js";
import type { BroadcastHandler, CoHandler, KeyedHandler, ProcessHandler } from "../operators/process/handler-types.js";
import type { WindowAssigner } from "../operators/windows/assigners.js";
import type { WindowContext } from "../operators/windows/buffering-body.js";
import type { TimeWindow } from "../operators/windows/time-window.js";
import type { Sink } from "../sink/sink.js";
import type { Aggregator } from "../state/aggregator.js";
import type { Key } from "../state/key.js";
import type { StateDescriptor } from "../state/named/descriptors.js";
import type { WatermarkStrategy } from "../time/watermark-strategy.js";
import type { AsyncOptions, JoinOptions, WindowOptions } from "./step-options.js";

/**
 * Records on their way through a job. Each method adds a step, and a stream may feed any number of them. Functions are
 * synchronous, except in `mapAsync`. They run again for the same record after a crash, and must not change a record
 * that another step, or state, also holds.
 */
export interface Stream<T> {
  /** Names the last step, so that its state is found again after the job is edited. An error on a step with none. */
  uid(id: string): this;
  /**
   * Lets {@link JobHandle.query} and the job's HTTP server read a named state of the last step. No other queryable state of
   * the job may have its name.
   */
  queryable(state: StateDescriptor<unknown>): this;
  /** One record for each. */
  map<U>(transform: (record: T) => U): Stream<U>;
  /** The records that are of a narrower type. */
  filter<U extends T>(keep: (record: T) => record is U): Stream<U>;
  /** The records that pass a test. */
  filter(keep: (record: T) => boolean): Stream<T>;
  /** Any number of records for each. */
  flatMap<U>(expand: (record: T) => Iterable<U>): Stream<U>;
  /**
   * One record for each, from calls that overlap. A checkpoint waits for the calls before it, so no result is lost or
   * repeated, though a call may be made again after a crash. `signal` is aborted at the timeout, or when the job fails.
   */
  mapAsync<U>(call: (record: T, signal: AbortSignal) => Promise<U>, options?: AsyncOptions): Stream<U>;
  /** Any number of records for each, with its event time in view, and side outputs. For state and timers, `keyBy` first. */
  process<U>(handler: ProcessHandler<T, U>): Stream<U>;
  /**
   * Replaces the records' event time. Each subtask makes one watermark from all that it sees, so where the source can
   * give the time, prefer its `watermarks`, which are per split. `maxDrift` is for sources only.
   */
  assignWatermarks(strategy: WatermarkStrategy<T>): Stream<T>;
  /** The records of all the streams, in no promised order. Event time follows the slowest. */
  union(...others: Stream<T>[]): Stream<T>;
  /** Sends records with equal keys to one subtask, where they share state. */
  keyBy<K extends Key>(key: (record: T) => K): KeyedStream<K, T>;
  /** Windows over the whole stream, in one subtask. */
  windowAll(assigner: WindowAssigner<T>, options?: WindowOptions<T>): WindowedStream<"all", T>;
  /** Deals the records out to the subtasks in turn. */
  rebalance(): Stream<T>;
  /** Sends each record to the subtask that the function returns, from 0 to `parallelism - 1`. */
  partitionBy(subtaskOf: (record: T, parallelism: number) => number): Stream<T>;
  /** What the last step sends to `tag`, by `emitTo` or as `lateTo`. */
  sideOutput<U>(tag: OutputTag<U>): Stream<U>;
  /** Writes the records, with the sink's guarantee. */
  sinkTo(sink: Sink<T>): SinkHandle;
  /** One line of JSON for each record, on standard output. After a crash, lines may repeat. */
  print(): SinkHandle;
}

/** The stream that comes straight from a source. */
export interface SourceStream<T> extends Stream<T> {
  /** Input that could not be decoded. Unless this stream leads to a sink, such input stops the job, which names it. */
  badRecords(): Stream<BadRecord>;
}

/** A sink in a job. */
export interface SinkHandle {
  /** Names the sink, so that its state is found again after the job is edited. */
  uid(id: string): this;
  /** Records that the sink refused. Unless this stream leads to a sink, such a record stops the job. */
  badRecords(): Stream<BadRecord>;
}

/** A stream in which each key has state and timers of its own. */
export interface KeyedStream<K, T> {
  /** Emits the key's running result for each record. `combine` may change `a` and return it. */
  reduce(combine: (a: T, b: T) => T): Stream<T>;
  /** Any number of records for each, with state and timers. */
  process<U>(handler: KeyedHandler<K, T, U>): Stream<U>;
  /** As `process`, over two streams. Their records come in no promised order, and event time follows the slower. */
  coProcess<R, U>(other: KeyedStream<K, R>, handler: CoHandler<K, T, R, U>): Stream<U>;
  /**
   * As `process`, with broadcast state: every subtask sees every rule, and keeps the same map. Records do not wait for
   * rules. The rules hold event time back only if they have watermarks.
   */
  withBroadcast<R, V, U>(rules: Stream<R>, handler: BroadcastHandler<K, T, R, V, U>): Stream<U>;
  /** Groups each key's records. */
  window(assigner: WindowAssigner<T>, options?: WindowOptions<T>): WindowedStream<K, T>;
  /** Pairs each record with each of the other stream that has its key and its window, when the window fires. */
  windowJoin<R, U>(
    other: KeyedStream<K, R>,
    assigner: WindowAssigner<T | R>,
    join: (left: T, right: R) => U,
    options?: JoinOptions<T | R>,
  ): Stream<U>;
  /** Pairs records of one key where left + lower <= right <= left + upper, in event time, as they arrive. */
  intervalJoin<R, U>(
    other: KeyedStream<K, R>,
    bounds: { lower: Duration; upper: Duration },
    join: (left: T, right: R) => U,
    options?: JoinOptions<T | R>,
  ): Stream<U>;
  /**
   * Pairs each record with its key's version in force at its event time: the latest of `versions` at or before it, or
   * undefined if there is none. A record waits until the watermark of both streams has reached it.
   */
  temporalJoin<R, U>(
    versions: KeyedStream<K, R>,
    join: (record: T, version: R | undefined) => U,
    options?: JoinOptions<T | R>,
  ): Stream<U>;
}

/** What one firing of one window gives. Its event time is the window's last millisecond. */
export interface WindowResult<K, V> {
  /** The window's key. */
  readonly key: K;
  /** The window's bounds. */
  readonly window: TimeWindow;
  /** What `reduce` or `aggregate` made of the records. */
  readonly value: V;
}

/** Records in windows. A window that holds nothing emits nothing. */
export interface WindowedStream<K, T> {
  /** Folds the records into one, as they arrive. `combine` may change `a` and return it. */
  reduce(combine: (a: T, b: T) => T): Stream<WindowResult<K, T>>;
  /** Folds the records into an accumulator, as they arrive. */
  aggregate<A, R = A>(aggregator: Aggregator<T, A, R>): Stream<WindowResult<K, R>>;
  /** Stores all the records, and hands them over at each firing in order of arrival, the earlier of two merged sessions first. */
  process<U>(handle: (records: Iterable<T>, context: WindowContext<K, U>) => void): Stream<U>;
}

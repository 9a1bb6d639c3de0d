import type { BadRecord } from "../base/connector.js";
import type { Aggregator } from "../operators/windows/aggregator.js";
import type { TimeWindow, WindowAssigner } from "../operators/windows/assigners.js";
import type { Sink } from "../sink/sink.js";
import type { Key } from "../state/key.js";

export interface Stream<T> {
  uid(id: string): this;
  map<U>(transform: (record: T) => U): Stream<U>;
  filter<U extends T>(keep: (record: T) => record is U): Stream<U>;
  filter(keep: (record: T) => boolean): Stream<T>;
  flatMap<U>(expand: (record: T) => Iterable<U>): Stream<U>;
  union(...others: Stream<T>[]): Stream<T>;
  keyBy<K extends Key>(key: (record: T) => K): KeyedStream<K, T>;
  rebalance(): Stream<T>;
  sinkTo(sink: Sink<T>): SinkHandle;
  print(): SinkHandle;
}
export interface SourceStream<T> extends Stream<T> {
  badRecords(): Stream<BadRecord>;
}
export interface SinkHandle {
  uid(id: string): this;
  badRecords(): Stream<BadRecord>;
}
export interface KeyedStream<K, T> {
  window(assigner: WindowAssigner<T>): WindowedStream<K, T>;
}
export interface WindowResult<K, V> {
  readonly key: K;
  readonly window: TimeWindow;
  readonly value: V;
}
export interface WindowedStream<K, T> {
  reduce(combine: (a: T, b: T) => T): Stream<WindowResult<K, T>>;
  aggregate<A, R = A>(aggregator: Aggregator<T, A, R>): Stream<WindowResult<K, R>>;
}

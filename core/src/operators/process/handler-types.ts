import type { StateDescriptor } from "../../state/named/descriptors.js";
import type { OutputTag } from "../output-tag.js";

/** What a function of `process` can see and do. It is good only until that function returns. */
export interface ProcessContext<U> {
  /** The event time of the record or the timer, which emitted records get too. NaN if there is none. */
  readonly timestamp: number;
  /** How far event time has come: -Infinity at first, Infinity at the end of input. */
  readonly watermark: number;
  /** Sends a record to the main output. */
  emit(record: U): void;
  /** Sends a record to `stream.sideOutput(tag)`. If the job does not take that stream, the record goes nowhere. */
  emitTo<V>(tag: OutputTag<V>, record: V): void;
}

/** A timer that has fired. */
export interface Timer {
  /** The epoch milliseconds that it was set for. */
  readonly time: number;
  /** Whether the watermark or the wall clock made it due. */
  readonly domain: "event" | "processing";
}

/** The context of a keyed step. What it emits is copied, so the same object may stay in state and change there. */
export interface KeyedContext<K, U> extends ProcessContext<U> {
  /** The key of the record or the timer. */
  readonly key: K;
  /** This key's part of a named state. */
  state<S>(descriptor: StateDescriptor<S>): S;
  /**
   * A key has one timer at most for each time and domain, "event" by default. One in the past waits for the watermark
   * to advance, unless a timer sets it. At the end of input, all that are left fire, in both domains.
   */
  setTimer(time: number, domain?: Timer["domain"]): void;
  /** Does nothing if there is no such timer. */
  deleteTimer(time: number, domain?: Timer["domain"]): void;
}

/** The synchronous function of `process` on a stream that has no key. */
export interface ProcessHandler<T, U> {
  /** Called for each record. */
  onRecord(record: T, context: ProcessContext<U>): void;
}

/** What a keyed step does at its timers. */
export interface TimerHandler<K, U> {
  /** Called for each timer that is due, in order of time, before the watermark goes on. */
  onTimer?(timer: Timer, context: KeyedContext<K, U>): void;
}

/** The synchronous functions of a keyed `process`. */
export interface KeyedHandler<K, T, U> extends TimerHandler<K, U> {
  /** Called for each record. */
  onRecord(record: T, context: KeyedContext<K, U>): void;
}

/** The synchronous functions of `coProcess`. They share the key's state and timers. */
export interface CoHandler<K, L, R, U> extends TimerHandler<K, U> {
  /** Called for each record of the first stream. */
  onLeft(record: L, context: KeyedContext<K, U>): void;
  /** Called for each record of the other stream. */
  onRight(record: R, context: KeyedContext<K, U>): void;
}

/** The synchronous functions of `withBroadcast`. */
export interface BroadcastHandler<K, T, R, V, U> extends TimerHandler<K, U> {
  /** Called in every subtask for every rule, in the same order. It must depend on its arguments alone. */
  onBroadcast(rule: R, state: Map<string, V>): void;
  /** Called for each record, with the rules that have arrived so far. */
  onRecord(record: T, state: ReadonlyMap<string, V>, context: KeyedContext<K, U>): void;
}

import { checkFunction, checkOptions } from "../base/options.js";

/** Folds the records of a window, or of a key, into one value. Its functions are synchronous. */
export interface Aggregator<T, Accumulator, Result = Accumulator> {
  /** An empty accumulator. Accumulators are stored in checkpoints by the default serializer. */
  create(): Accumulator;
  /** May change the accumulator in place and return it. */
  add(accumulator: Accumulator, record: T): Accumulator;
  /** Needed for sessions. Declares that order does not matter, so partial results may be combined early. */
  merge?(a: Accumulator, b: Accumulator): Accumulator;
  /** Default: the accumulator itself. */
  result?(accumulator: Accumulator): Result;
}

export function checkAggregator(where: string, aggregator: unknown): void {
  checkOptions(where, aggregator, { create: "function", add: "function", merge: "function?", result: "function?" });
}

export const resultOf = <A, R>(aggregator: Aggregator<never, A, R>, accumulator: A): R =>
  aggregator.result ? aggregator.result(accumulator) : (accumulator as unknown as R);

const plus = (a: number, b: number): number => a + b;

/** The number of records. */
export function count(): Aggregator<unknown, number> {
  return { create: () => 0, add: (total) => total + 1, merge: plus };
}

/** The total of a number taken from each record. */
export function sum<T>(of: (record: T) => number): Aggregator<T, number> {
  checkFunction("sum", of);
  return { create: () => 0, add: (total, record) => total + of(record), merge: plus };
}

/** The lowest of a number taken from each record. */
export function min<T>(of: (record: T) => number): Aggregator<T, number> {
  checkFunction("min", of);
  return { create: () => Infinity, add: (lowest, record) => Math.min(lowest, of(record)), merge: Math.min };
}

/** The highest of a number taken from each record. */
export function max<T>(of: (record: T) => number): Aggregator<T, number> {
  checkFunction("max", of);
  return { create: () => -Infinity, add: (highest, record) => Math.max(highest, of(record)), merge: Math.max };
}

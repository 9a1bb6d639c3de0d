/** One value. A value changed in place must be `set` again, for a checkpoint stores only what is known to have changed. */
export interface ValueState<V> {
  /** Undefined if there is none, or it has expired. */
  get(): V | undefined;
  /** Setting undefined clears it. */
  set(value: V): void;
  /** Removes the value. */
  clear(): void;
}

/** Values in the order of adding. A loop over them does not see those added meanwhile. */
export interface ListState<V> extends Iterable<V> {
  /** Appends a value. */
  add(value: V): void;
  /** Removes all values. */
  clear(): void;
}

/** Values by key, in no promised order. A value changed in place must be `set` again. */
export interface MapState<K, V> extends Iterable<[K, V]> {
  /** Undefined if there is none, or it has expired. */
  get(key: K): V | undefined;
  /** Whether there is an entry that has not expired. */
  has(key: K): boolean;
  /** Adds or replaces an entry. */
  set(key: K, value: V): void;
  /** Removes an entry, if it is there. */
  delete(key: K): void;
  /** Removes all entries. */
  clear(): void;
}

/** Records folded into one value. */
export interface AggregatingState<T, R> {
  /** Folds a record in. */
  add(record: T): void;
  /** The aggregator's result, or undefined if nothing has been added. */
  get(): R | undefined;
  /** Removes the accumulator. */
  clear(): void;
}

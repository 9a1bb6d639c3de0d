import { resultOf, type Aggregator } from "../aggregator.js";
import { checkKey, keyId, type Key } from "../key.js";
import type { Expiring, MapEntries } from "./containers.js";
import type { AggregatingState, ListState, MapState, ValueState } from "./state-types.js";

/** One named state's place in whichever cell is current. */
export interface Slot {
  /** For messages: `process-1: state "seen"`. */
  readonly label: string;
  readonly ttl: number | undefined;
  now(): number;
  get(): unknown;
  /** Also after a change in place. `expiresAt` is that of the element just written. */
  set(held: unknown, expiresAt?: number): void;
}

/** Puts a TTL, if there is one, around each value. */
abstract class Handle<V> {
  constructor(protected readonly slot: Slot) {}

  clear(): void {
    this.slot.set(undefined);
  }

  protected wrap(value: V): unknown {
    const { ttl } = this.slot;
    return ttl === undefined ? value : ([value, this.slot.now() + ttl] satisfies Expiring);
  }

  protected unwrap(element: unknown): V {
    return (this.slot.ttl === undefined ? element : (element as Expiring)[0]) as V;
  }

  protected isLive(element: unknown): boolean {
    return this.slot.ttl === undefined || (element as Expiring)[1] > this.slot.now();
  }

  protected write(held: unknown, element: unknown): void {
    this.slot.set(held, this.slot.ttl === undefined ? undefined : (element as Expiring)[1]);
  }
}

export class ValueHandle<V> extends Handle<V> implements ValueState<V> {
  get(): V | undefined {
    const element = this.slot.get();
    return element !== undefined && this.isLive(element) ? this.unwrap(element) : undefined;
  }

  set(value: V): void {
    if (value === undefined) return this.clear();
    const element = this.wrap(value);
    this.write(element, element);
  }
}

export class AggregatingHandle<T, A, R> implements AggregatingState<T, R> {
  readonly #accumulator: ValueHandle<A>;

  constructor(
    slot: Slot,
    private readonly aggregator: Aggregator<T, A, R>,
  ) {
    this.#accumulator = new ValueHandle(slot);
  }

  add(record: T): void {
    const held = this.#accumulator.get();
    this.#accumulator.set(this.aggregator.add(held === undefined ? this.aggregator.create() : held, record));
  }

  get(): R | undefined {
    const held = this.#accumulator.get();
    return held === undefined ? undefined : resultOf(this.aggregator, held);
  }

  clear(): void {
    this.#accumulator.clear();
  }
}

export class ListHandle<V> extends Handle<V> implements ListState<V> {
  add(value: V): void {
    const [elements, element] = [(this.slot.get() ?? []) as unknown[], this.wrap(value)];
    elements.push(element);
    this.write(elements, element);
  }

  *[Symbol.iterator](): Iterator<V> {
    const elements = (this.slot.get() ?? []) as unknown[];
    for (let index = 0, { length } = elements; index < length; index++) {
      if (this.isLive(elements[index])) yield this.unwrap(elements[index]);
    }
  }
}

export class MapHandle<K extends Key, V> extends Handle<V> implements MapState<K, V> {
  get(key: K): V | undefined {
    const entry = this.#find(key);
    return entry && this.unwrap(entry[1]);
  }

  has(key: K): boolean {
    return this.#find(key) !== undefined;
  }

  set(key: K, value: V): void {
    const [entries, kept, element] = [this.#entries ?? new Map(), checkKey(this.slot.label, key), this.wrap(value)];
    const id = keyId(kept);
    // To the end of the map, so that what expires first is at its front.
    if (this.slot.ttl !== undefined) entries.delete(id);
    this.write(entries.set(id, [kept, element]), element);
  }

  delete(key: K): void {
    const entries = this.#entries;
    if (entries?.delete(keyId(checkKey(this.slot.label, key)))) this.slot.set(entries.size > 0 ? entries : undefined);
  }

  *[Symbol.iterator](): Iterator<[K, V]> {
    const entries = this.#entries ?? (new Map() as MapEntries);
    // With a TTL, an entry that the loop sets moves to the end, and would come again.
    for (const id of this.slot.ttl === undefined ? entries.keys() : [...entries.keys()]) {
      const entry = entries.get(id);
      if (entry && this.isLive(entry[1])) yield [entry[0] as K, this.unwrap(entry[1])];
    }
  }

  get #entries(): MapEntries | undefined {
    return this.slot.get() as MapEntries | undefined;
  }

  #find(key: K): [Key, unknown] | undefined {
    const entry = this.#entries?.get(keyId(checkKey(this.slot.label, key)));
    return entry && this.isLive(entry[1]) ? entry : undefined;
  }
}

import type { Serializer } from "../../base/connector.js";
import { toMilliseconds, type Duration } from "../../base/duration.js";
import { FatalError } from "../../base/errors.js";
import { checkOptions, describe } from "../../base/options.js";
import { checkAggregator, type Aggregator } from "../aggregator.js";
import type { Key } from "../key.js";
import { LIST, MAP, VALUE, type Container } from "./containers.js";
import { AggregatingHandle, ListHandle, MapHandle, ValueHandle, type Slot } from "./handles.js";
import type { AggregatingState, ListState, MapState, ValueState } from "./state-types.js";

/** Names a piece of keyed state. It holds no data: `context.state(descriptor)` gives that of the current key. */
export interface StateDescriptor<S> {
  /** Stored with the state, and unique within its step. */
  readonly name: string;
  /** For the type checker only. */
  readonly _handle?: S;
}

/** How a piece of state is kept. */
export interface StateOptions<V> {
  /**
   * Processing time since the last write, also while the job is down. Each entry of a list or a map has its own. What
   * has expired is never returned, and is removed whether or not its key comes again.
   */
  ttl?: Duration;
  /** For the value, or for each value of a list or a map. */
  serializer?: Serializer<V>;
}

export class Descriptor<S> implements StateDescriptor<S> {
  readonly ttl: number | undefined;
  readonly serializer: Serializer<unknown> | undefined;

  constructor(
    readonly name: string,
    where: string,
    options: StateOptions<unknown>,
    /** Part of the stored format. */
    readonly noun: string,
    readonly container: Container<unknown>,
    readonly createHandle: (slot: Slot) => S,
  ) {
    if (typeof name !== "string" || name === "") throw new FatalError(`${where} takes a name, not ${describe(name)}.`);
    checkOptions(`${where}("${name}")`, options, { ttl: "positive duration?", serializer: "object?" });
    this.ttl = options.ttl === undefined ? undefined : toMilliseconds(options.ttl);
    this.serializer = options.serializer;
  }
}

/** One value for each key. */
export function valueState<V>(name: string, options: StateOptions<V> = {}): StateDescriptor<ValueState<V>> {
  return new Descriptor(name, "valueState", options, "a value", VALUE, (slot) => new ValueHandle<V>(slot));
}

/** A list for each key, in the order of adding. */
export function listState<V>(name: string, options: StateOptions<V> = {}): StateDescriptor<ListState<V>> {
  return new Descriptor(name, "listState", options, "a list", LIST, (slot) => new ListHandle<V>(slot));
}

/** A map for each key. Its own keys are equal by value, as those of `keyBy` are. */
export function mapState<K extends Key, V>(
  name: string,
  options: StateOptions<V> = {},
): StateDescriptor<MapState<K, V>> {
  return new Descriptor(name, "mapState", options, "a map", MAP, (slot) => new MapHandle<K, V>(slot));
}

/** An accumulator for each key. */
export function aggregatingState<T, A, R = A>(
  name: string,
  aggregator: Aggregator<T, A, R>,
  options: StateOptions<A> = {},
): StateDescriptor<AggregatingState<T, R>> {
  checkAggregator("aggregatingState", aggregator);
  const createHandle = (slot: Slot): AggregatingState<T, R> => new AggregatingHandle(slot, aggregator);
  return new Descriptor(name, "aggregatingState", options, "an aggregate", VALUE, createHandle);
}

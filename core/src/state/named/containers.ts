// How each kind of named state holds its elements, in memory and in the stored format.
import { keyId, type Key, type KeyId } from "../key.js";

/** An element is the user's value, or with a TTL this pair. */
export type Expiring = [value: unknown, expiresAt: number];

export type MapEntries = Map<KeyId, [key: Key, element: unknown]>;

type Convert = (element: unknown) => unknown;

export interface Container<Held> {
  /** To plain data. */
  store(held: Held, convert: Convert): unknown;
  load(stored: unknown, convert: Convert): Held;
  /** With a TTL, elements are in the order of their last writing. Returns nothing if none is left. */
  dropExpired(held: Held, now: number): Held | undefined;
  /** With a TTL: when the oldest element expires. */
  firstExpiry(held: Held): number;
  size(held: Held): number;
}

const expiryOf = (element: unknown): number => (element as Expiring)[1];

export const VALUE: Container<unknown> = {
  store: (element, convert) => convert(element),
  load: (element, convert) => convert(element),
  dropExpired: (element, now) => (expiryOf(element) > now ? element : undefined),
  firstExpiry: expiryOf,
  size: () => 1,
};

export const LIST: Container<unknown[]> = {
  store: (elements, convert) => elements.map(convert),
  load: (elements, convert) => (elements as unknown[]).map(convert),
  dropExpired(elements, now) {
    const firstLive = elements.findIndex((element) => expiryOf(element) > now);
    return firstLive === -1 ? undefined : firstLive === 0 ? elements : elements.slice(firstLive);
  },
  firstExpiry: ([first]) => expiryOf(first),
  size: ({ length }) => length,
};

export const MAP: Container<MapEntries> = {
  store: (entries, convert) => Array.from(entries.values(), ([key, element]) => [key, convert(element)]),
  load: (entries, convert) =>
    new Map((entries as [Key, unknown][]).map(([key, element]) => [keyId(key), [key, convert(element)]])),
  dropExpired(entries, now) {
    for (const [id, [, element]] of entries) {
      if (expiryOf(element) > now) return entries;
      entries.delete(id);
    }
    return undefined;
  },
  firstExpiry: (entries) => expiryOf(entries.values().next().value?.[1]),
  size: ({ size }) => size,
};

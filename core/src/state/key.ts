// The encoding of keys, their hash and the dealing of key groups are part of the stored format.
import { FatalError } from "../base/errors.js";
import { describe } from "../base/options.js";

/** What a stream can be keyed by. Keys are equal by value, and 1, 1n and "1" are three keys. */
export type Key = string | number | bigint | boolean | readonly Key[];

const MAX_KEY_NESTING = 16;

/** Returns the key as it is kept: -0 is 0, and an array is a copy that later changes to the record cannot reach. */
export function checkKey(where: string, key: unknown, depth = 0): Key {
  if (typeof key === "string" || typeof key === "bigint" || typeof key === "boolean") return key;
  if (typeof key === "number" && !Number.isNaN(key)) return key + 0;
  if (Array.isArray(key) && depth < MAX_KEY_NESTING) return Array.from(key, (part) => checkKey(where, part, depth + 1));
  const found = Array.isArray(key) ? `arrays nested more than ${MAX_KEY_NESTING} deep` : describe(key);
  throw new FatalError(
    `${where}: ${depth === 0 ? "the key is" : "the key holds"} ${found}.\n` +
      "A key is a string, a number, a bigint, a boolean or an array of those. Check the field's name, or filter such records out.",
  );
}

/** Text that is equal for equal keys, and only for those. */
export function canonicalKey(key: Key): string {
  if (typeof key === "string") return JSON.stringify(key);
  if (typeof key === "object") return `[${key.map(canonicalKey).join()}]`;
  return typeof key === "bigint" ? `${key}n` : String(key);
}

/** FNV-1a over the UTF-16 units of a string key, or of any other key's canonical text, then MurmurHash3's final mix. */
export function keyGroupOf(key: Key, maxParallelism: number): number {
  const text = typeof key === "string" ? key : canonicalKey(key);
  let hash = 0x811c9dc5;
  for (let index = 0; index < text.length; index++) hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return ((hash ^ (hash >>> 16)) >>> 0) % maxParallelism;
}

export const ownerOf = (keyGroup: number, parallelism: number, maxParallelism: number): number =>
  Math.floor((keyGroup * parallelism) / maxParallelism);

/** From `first` to `last`, both included. */
export interface KeyGroupRange {
  readonly first: number;
  readonly last: number;
}

export const keyGroupsOf = (subtask: number, parallelism: number, maxParallelism: number): KeyGroupRange => ({
  first: Math.ceil((subtask * maxParallelism) / parallelism),
  last: Math.floor(((subtask + 1) * maxParallelism - 1) / parallelism),
});

/** Stands for a key in a Map, which compares arrays by identity. */
export type KeyId = Exclude<Key, object>;

/** Equal for equal keys, and only for those. Most keys stand for themselves. */
export function keyId(key: Key): KeyId {
  const isLikeCanonical = typeof key === "string" && (key[0] === "[" || key[0] === '"');
  return typeof key === "object" || isLikeCanonical ? canonicalKey(key) : key;
}

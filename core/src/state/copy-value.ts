import { MAX_NESTING } from "./value-codec.js";

const TOO_DEEP = new Error("The value is circular, or nested too deeply to copy.");

/**
 * A copy that later changes to `value` cannot reach. Records wait in batches, so one that shares objects with state
 * would otherwise change after it was emitted. What the default serializer does not take is shared, not copied.
 */
export function copyValue<T>(value: T): T {
  if (typeof value !== "object" || value === null) return value;
  try {
    return copy(value, 0) as T;
  } catch (error) {
    if (error === TOO_DEEP) return value;
    throw error;
  }
}

function copy(value: unknown, depth: number): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (++depth > MAX_NESTING) throw TOO_DEEP;
  switch (Object.getPrototypeOf(value)) {
    case Object.prototype:
      return copyFields({ ...value }, depth);
    case null:
      return copyFields(Object.assign(Object.create(null) as Record<string, unknown>, value), depth);
    case Array.prototype:
      return (value as unknown[]).map((item) => copy(item, depth));
    case Set.prototype:
      return new Set(Array.from(value as Set<unknown>, (item) => copy(item, depth)));
    case Map.prototype:
      return new Map(Array.from(value as Map<unknown, unknown>, ([key, item]) => [key, copy(item, depth)]));
    case Date.prototype:
      return new Date((value as Date).getTime());
    case Uint8Array.prototype:
      return (value as Uint8Array).slice();
    case Buffer.prototype:
      return Buffer.from(value as Buffer);
    default:
      return value;
  }
}

function copyFields(shallow: Record<string, unknown>, depth: number): object {
  for (const name in shallow) {
    const field = shallow[name];
    if (typeof field === "object" && field !== null) shallow[name] = copy(field, depth);
  }
  return shallow;
}

import type { Descriptor } from "./descriptors.js";
import type { ValueState } from "./state-types.js";
import { codecOf } from "./table-format.js";

/** What a step would read from a key's stored state at `now`. A list or a map is an array, or undefined if it is empty. */
export function viewStored(label: string, descriptor: Descriptor<unknown>, stored: unknown, now: number): unknown {
  if (stored === undefined) return undefined;
  const held = codecOf(label, descriptor).decode(stored);
  const handle = descriptor.createHandle({ label, ttl: descriptor.ttl, now: () => now, get: () => held, set() {} });
  if (!(Symbol.iterator in (handle as object))) return (handle as ValueState<unknown>).get();
  const elements = [...(handle as Iterable<unknown>)];
  return elements.length > 0 ? elements : undefined;
}

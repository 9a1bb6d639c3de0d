import type { Descriptor } from "./descriptors.js";
import type { ValueState } from "./state-types.js";
import { codecOf, kindOf } from "./table-format.js";

/** A named state that may be read from outside its step. */
export interface Queryable {
  readonly name: string;
  readonly kind: string;
  /** What the step would read at `now` from a key's stored state. A list or a map is an array, or undefined if empty. */
  view(label: string, stored: unknown, now: number): unknown;
}

export function queryableOf(descriptor: Descriptor<unknown>): Queryable {
  const { name, ttl } = descriptor;
  return {
    name,
    kind: kindOf(descriptor),
    view(label, stored, now) {
      if (stored === undefined) return undefined;
      const held = codecOf(label, descriptor).decode(stored);
      const handle = descriptor.createHandle({ label, ttl, now: () => now, get: () => held, set() {} }) as object;
      if (!(Symbol.iterator in handle)) return (handle as ValueState<unknown>).get();
      const elements = [...(handle as Iterable<unknown>)];
      return elements.length > 0 ? elements : undefined;
    },
  };
}

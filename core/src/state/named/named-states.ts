import { FatalError } from "../../base/errors.js";
import { describe } from "../../base/options.js";
import type { Clock } from "../../time/clock.js";
import type { Cell } from "../cell.js";
import type { KeyedStore } from "../keyed-store.js";
import { Descriptor, type StateDescriptor } from "./descriptors.js";
import { sweepBy } from "./expiry.js";
import { codecOf, kindOf } from "./table-format.js";

/** Gives a user's function its named states, as handles that follow the current cell. */
export class NamedStates {
  readonly #handles = new Map<string, { descriptor: unknown; handle: unknown }>();

  constructor(
    private readonly store: KeyedStore,
    private readonly clock: Clock,
    /** Throws if there is none. */
    private readonly currentCell: () => Cell,
  ) {}

  get<S>(descriptor: StateDescriptor<S>): S {
    const known = this.#handles.get(descriptor?.name);
    if (known && known.descriptor === descriptor) return known.handle as S;
    if (!(descriptor instanceof Descriptor)) {
      throw new FatalError(
        `${this.store.label}: state takes what valueState, listState, mapState or aggregatingState returns, ` +
          `not ${describe(descriptor)}.`,
      );
    }
    const handle = this.#open(descriptor as Descriptor<S>);
    this.#handles.set(descriptor.name, { descriptor, handle });
    return handle;
  }

  #open<S>(descriptor: Descriptor<S>): S {
    const { store, clock, currentCell } = this;
    const label = `${store.label}: state "${descriptor.name}"`;
    const table = store.open(descriptor.name, kindOf(descriptor), codecOf(label, descriptor));
    return descriptor.createHandle({
      label,
      ttl: descriptor.ttl,
      now: () => clock.now(),
      get: () => store.get(currentCell(), table),
      set(held, expiresAt) {
        const cell = currentCell();
        store.set(cell, table, held);
        if (expiresAt !== undefined) sweepBy(store, cell, expiresAt);
      },
    });
  }
}

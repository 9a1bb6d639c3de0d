import { FatalError } from "../../base/errors.js";
import { describe } from "../../base/options.js";
import { copyValue } from "../../state/copy-value.js";
import type { KeyedStore } from "../../state/keyed-store.js";
import type { StateDescriptor } from "../../state/named/descriptors.js";
import { NamedStates } from "../../state/named/named-states.js";
import type { OperatorContext } from "../operator.js";
import { KeyedCallContext } from "../process/call-context.js";
import type { ProcessContext } from "../process/handler-types.js";
import type { Evictor, WindowEntry } from "./evictors.js";
import { emitResult, type Fold } from "./folding-body.js";
import type { TimeWindow } from "./time-window.js";
import type { Firing, WindowBody } from "./window-body.js";

/** What the function of a window's `process` can see and do. What it emits has the window's last millisecond as its time. */
export interface WindowContext<K, U> extends ProcessContext<U> {
  /** The window's key. */
  readonly key: K;
  /** The window that fires. */
  readonly window: TimeWindow;
  /** State of the key, which all its windows share. */
  state<S>(descriptor: StateDescriptor<S>): S;
  /** State of this window, which lasts from one firing to the next and goes when the window does. Not for sessions. */
  windowState<S>(descriptor: StateDescriptor<S>): S;
}

type Entries = WindowEntry<unknown>[];
export type RecordsHandler = (records: unknown[], firing: Firing) => void;

/** Holds all the records. */
export function bufferingBody(
  label: string,
  evictor: Evictor<unknown> | undefined,
  handle: RecordsHandler,
): WindowBody<Entries> {
  const evict = (entries: Entries, when: Evictor<unknown>["when"], { window }: Firing): Entries => {
    if (!evictor || (evictor.when ?? "before") !== when) return entries;
    const kept = evictor.keep(entries, window);
    if (Array.isArray(kept)) return kept;
    throw new FatalError(`${label}: an evictor must return the entries that stay, not ${describe(kept)}.`);
  };
  return {
    kind: "records",
    add(entries = [], record, timestamp) {
      entries.push({ record, timestamp });
      return entries;
    },
    merge: append,
    fire(held, firing) {
      let entries = evict(held, "before", firing);
      if (entries.length === 0) return undefined;
      handle(
        entries.map(({ record }) => record),
        firing,
      );
      entries = evict(entries, "after", firing);
      return entries.length === 0 ? undefined : entries;
    },
  };
}

export function append<T>(list: T[], more: readonly T[]): T[] {
  for (const item of more) list.push(item);
  return list;
}

/** `reduce` or `aggregate` behind an evictor. */
export const foldRecords =
  (context: OperatorContext, fold: Fold): RecordsHandler =>
  (records, firing) => {
    let accumulator = fold.first(records[0]);
    for (let index = 1; index < records.length; index++) accumulator = fold.add(accumulator, records[index]);
    emitResult(context, copyValue(fold.result(accumulator)), firing);
  };

export function processRecords(
  context: OperatorContext,
  store: KeyedStore,
  merges: boolean,
  handle: (records: Iterable<unknown>, context: WindowContext<unknown, unknown>) => unknown,
): RecordsHandler {
  const windowStates = new NamedStates(store, context.clock, () => call.cell);
  const call: KeyedCallContext & WindowContext<unknown, unknown> = Object.assign(new KeyedCallContext(context, store), {
    window: { start: NaN, end: NaN },
    windowState<S>(descriptor: StateDescriptor<S>): S {
      if (!merges) return windowStates.get(descriptor);
      throw new FatalError(`${context.label}: windowState cannot be merged, so sessions have none. Use context.state.`);
    },
  });
  return (records, { cell, window, timestamp, watermark }) => {
    Object.assign(call, { window }).beginAt(cell, timestamp, watermark);
    call.end(handle(records, call));
  };
}

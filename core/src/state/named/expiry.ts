import { TimerDomain, type Cell } from "../cell.js";
import type { KeyedStore } from "../keyed-store.js";
import { asItIs, expiringContainerOf, type StoredState } from "./table-format.js";

/** A sweep costs as much as its cell is large, so a cell with n elements is swept at most every n times this. */
const PAUSE_MS_PER_ELEMENT = 0.01;
const SHORTEST_PAUSE_MS = 50;

/** Has the cell swept at `time`, unless it is due by then. */
export function sweepBy(store: KeyedStore, cell: Cell, time: number): void {
  if (cell.expiry && cell.expiry.time <= time) return;
  if (cell.expiry) store.removeTimer(cell.expiry);
  if (time < Infinity) store.setTimer(cell, TimerDomain.expiry, time);
}

/**
 * Removes what has expired from a cell, and returns whether there was any. It also sweeps restored tables that no record
 * has opened yet, which needs no serializer.
 */
export function sweep(store: KeyedStore, cell: Cell, now: number): boolean {
  let [next, elementsLeft, hasRemoved] = [Infinity, 0, false];
  for (const table of store.tables) {
    const [value, container] = [store.get(cell, table), expiringContainerOf(table.kind)];
    if (value === undefined || !container) continue;
    const stored = table.isOpen ? undefined : (value as StoredState);
    let held: unknown = stored ? container.load(stored[1], asItIs) : value;
    if (container.firstExpiry(held) <= now) {
      held = container.dropExpired(held, now);
      store.set(cell, table, stored && held !== undefined ? [stored[0], container.store(held, asItIs)] : held);
      hasRemoved = true;
    }
    if (held === undefined) continue;
    next = Math.min(next, container.firstExpiry(held));
    elementsLeft += container.size(held);
  }
  sweepBy(store, cell, Math.max(next, now + Math.max(SHORTEST_PAUSE_MS, elementsLeft * PAUSE_MS_PER_ELEMENT)));
  return hasRemoved;
}

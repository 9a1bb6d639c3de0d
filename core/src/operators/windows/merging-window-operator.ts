import type { Cell } from "../../state/cell.js";
import { scopeAtOrBelow } from "../../state/ordered-scopes.js";
import type { TimeWindow } from "./time-window.js";
import { checkWindow } from "./window-names.js";
import { WindowOperator } from "./window-operator.js";

/** Sessions. A key's open windows never touch, so each is named by its start, and they are kept in that order. */
export class MergingWindowOperator extends WindowOperator {
  protected readonly ends = this.store.open<number>("(window end)", "a time");

  protected override windowOf(cell: Cell): TimeWindow {
    return { start: cell.namespace as number, end: this.store.get(cell, this.ends) as number };
  }

  /** Lateness is judged after merging, so an old record can join a session that is still open. */
  protected override enter(own: Cell, assigned: TimeWindow): boolean {
    const touched = this.#touchedBy(own, checkWindow(this.context.label, assigned));
    const first = touched[0];
    const last = touched.at(-1);
    const lastEnd = last ? (this.store.get(last, this.ends) as number) : -Infinity;
    const start = first ? Math.min(assigned.start, first.namespace as number) : assigned.start;
    const window = { start, end: Math.max(assigned.end, lastEnd) };
    if (this.hasClosed(window)) return false;

    const cell = first?.namespace === start ? first : this.store.scope(own, start);
    this.focus(cell, window);
    if (cell === last && window.end === lastEnd) return true;
    if (first) this.#merge(touched, cell);
    this.store.set(cell, this.ends, window.end);
    return true;
  }

  /** Earliest first. */
  #touchedBy(own: Cell, { start, end }: TimeWindow): Cell[] {
    const touched: Cell[] = [];
    for (let cell = scopeAtOrBelow(own, end); cell && (this.store.get(cell, this.ends) as number) >= start;) {
      touched.push(cell);
      cell = (cell.namespace as number) > start ? scopeAtOrBelow(own, (cell.namespace as number) - 1) : undefined;
    }
    return touched.reverse();
  }

  #merge(cells: readonly Cell[], into: Cell): void {
    const { store, contents, triggerState } = this;
    const states = [];
    let merged: unknown;
    for (const cell of cells) {
      const held = store.get(cell, contents);
      const state = store.get(cell, triggerState);
      if (held !== undefined) merged = merged === undefined ? held : this.body.merge(merged, held);
      if (state !== undefined) states.push(state);
      store.clear(cell);
      if (cell !== into) store.releaseScope(cell);
    }
    store.set(into, contents, merged);
    this.setup.trigger.onMerge?.(states, this.triggerContext);
  }
}

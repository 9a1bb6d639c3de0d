// Most windows are ours, in event time, with the default trigger and no lateness allowed. Such a window is its contents
// and one timer, so a record that is on time needs no window object and no call of the trigger. These operators keep the
// same state as the general ones, to which they leave all else.
import { blame } from "../../base/user-function-error.js";
import { TimerDomain, type Cell, type CellTimer } from "../../state/cell.js";
import { copyValue } from "../../state/copy-value.js";
import type { Key } from "../../state/key.js";
import { scopeAtOrBelow } from "../../state/ordered-scopes.js";
import type { OperatorContext } from "../operator.js";
import type { Grid } from "./assigners.js";
import { MergingWindowOperator } from "./merging-window-operator.js";
import { WindowOperator, type WindowSetup } from "./window-operator.js";

/** Tumbling, sliding and cumulating windows. */
export class UsualGridOperator extends WindowOperator {
  constructor(
    context: OperatorContext,
    setup: WindowSetup,
    private readonly grid: Grid,
  ) {
    super(context, setup);
  }

  accumulator(value: unknown, timestamp: number, key: Key, weight: number): void {
    const own = this.store.cell(key);
    let isTaken = false;
    try {
      if (this.grid.isTumbling) isTaken = this.#mergeInto(own, timestamp + 1, value);
      else {
        for (const { end } of this.setup.assigner.assign(undefined, timestamp)) {
          isTaken = this.#mergeInto(own, end, copyValue(value)) || isTaken;
        }
      }
    } catch (error) {
      // A replay may cut the records into other accumulators, and must still be known as the same failure.
      throw blame(this.context.label, [key, timestamp], error);
    }
    for (let left = isTaken ? 0 : weight; left > 0; left--) this.divertLate(undefined, timestamp, undefined);
    this.store.release(own);
  }

  protected override onRecord(value: unknown, timestamp: number, own: Cell, input: number): void {
    const end = this.grid.paneEnd(timestamp);
    if (!(this.grid.isTumbling && end - 1 > this.currentWatermark)) return super.onRecord(value, timestamp, own, input);
    const { store, contents } = this;
    const cell = store.scope(own, end);
    store.set(cell, contents, this.body.add(store.get(cell, contents), value, timestamp, input));
    store.setTimer(cell, TimerDomain.event, end - 1);
  }

  protected override onTimer(timer: CellTimer): Iterator<unknown> | undefined {
    return this.closeAtTheEnd(timer);
  }

  /** Returns false if that window has closed. */
  #mergeInto(own: Cell, end: number, accumulator: unknown): boolean {
    if (end - 1 <= this.currentWatermark) return false;
    const { store, contents } = this;
    const cell = store.scope(own, end);
    const held = store.get(cell, contents);
    store.set(cell, contents, held === undefined ? [accumulator] : this.body.merge(held, [accumulator]));
    store.setTimer(cell, TimerDomain.event, end - 1);
    return true;
  }
}

/** Sessions with a fixed gap. */
export class UsualSessionOperator extends MergingWindowOperator {
  constructor(
    context: OperatorContext,
    setup: WindowSetup,
    private readonly gap: number,
  ) {
    super(context, setup);
  }

  protected override onRecord(value: unknown, timestamp: number, own: Cell, input: number): void {
    const cell = timestamp + this.gap - 1 > this.currentWatermark ? this.#sessionFor(own, timestamp) : undefined;
    if (!cell) return super.onRecord(value, timestamp, own, input);
    const { store, contents } = this;
    store.set(cell, contents, this.body.add(store.get(cell, contents), value, timestamp, input));
  }

  protected override onTimer(timer: CellTimer): Iterator<unknown> | undefined {
    return this.closeAtTheEnd(timer);
  }

  /** Opens or lengthens the record's session. Gives nothing if the record moves a session's start, or joins two. */
  #sessionFor(own: Cell, timestamp: number): Cell | undefined {
    const { store, ends } = this;
    const end = timestamp + this.gap;
    let cell = scopeAtOrBelow(own, end);
    const oldEnd = cell ? (store.get(cell, ends) as number) : -Infinity;
    if (!cell || oldEnd < timestamp) cell = store.scope(own, timestamp);
    else if ((cell.namespace as number) > timestamp || oldEnd - 1 <= this.currentWatermark) return undefined;
    else if (end <= oldEnd) return cell;
    else store.clearTimers(cell);
    store.set(cell, ends, end);
    store.setTimer(cell, TimerDomain.event, end - 1);
    return cell;
  }
}

import { TimerDomain, type Cell, type CellTimer } from "../../state/cell.js";
import type { Table } from "../../state/keyed-store.js";
import { scopesBetween } from "../../state/ordered-scopes.js";
import { KeyedOperator } from "../keyed-operator.js";
import type { OperatorContext } from "../operator.js";
import type { OutputTag } from "../output-tag.js";
import type { PairEmitter } from "./pair-emitter.js";

export interface IntervalSetup {
  readonly lower: number;
  readonly upper: number;
  readonly lateTo: OutputTag<unknown> | undefined;
}

interface Side {
  readonly records: Table<unknown[]>;
  /** A partner's timestamp is from this far after the record's to that far. */
  readonly from: number;
  readonly to: number;
}

/** Pairs each record, as it arrives, with those of the other input near it in time. A key has a cell for each timestamp. */
export class IntervalJoinOperator extends KeyedOperator {
  readonly #sides: readonly [Side, Side];

  constructor(
    context: OperatorContext,
    private readonly setup: IntervalSetup,
    private readonly emit: PairEmitter,
  ) {
    super(context, { isOrdered: true });
    this.#sides = [
      { records: this.store.open("(left)", "records"), from: setup.lower, to: setup.upper },
      { records: this.store.open("(right)", "records"), from: -setup.upper, to: -setup.lower },
    ];
  }

  protected onRecord(value: unknown, timestamp: number, own: Cell, input: number): void {
    this.requireEventTime(timestamp);
    // Unlike in a window, and as in Flink, a record right at the watermark is in time.
    if (timestamp < this.currentWatermark) return this.divertLate(value, timestamp, this.setup.lateTo);
    const [{ store }, side, other] = [this, this.#sides[input] as Side, this.#sides[1 - input] as Side];
    for (const cell of scopesBetween(own, timestamp + side.from, timestamp + side.to)) {
      const later = Math.max(timestamp, cell.namespace as number);
      for (const partner of store.get(cell, other.records) ?? []) {
        if (input === 0) this.emit(value, partner, later);
        else this.emit(partner, value, later);
      }
    }
    const cell = store.scope(own, timestamp);
    const records = store.get(cell, side.records) ?? [];
    records.push(value);
    store.set(cell, side.records, records);
    store.setTimer(cell, TimerDomain.event, timestamp + Math.max(side.to, 0));
  }

  protected override onTimer({ cell, time }: CellTimer): void {
    for (const { records, to } of this.#sides) {
      if (time >= (cell.namespace as number) + to) this.store.set(cell, records, undefined);
    }
  }
}

import { TimerDomain, type Cell, type CellTimer } from "../../state/cell.js";
import { KeyedOperator } from "../keyed-operator.js";
import type { OperatorContext } from "../operator.js";
import type { OutputTag } from "../output-tag.js";
import type { PairEmitter } from "./pair-emitter.js";

type Version = [since: number, record: unknown];

/**
 * Pairs each record of the first input with the version of the second that was in force at its event time. Both wait for
 * the watermark in a cell for their timestamp. The key's own cell has the version in force at the watermark.
 */
export class TemporalJoinOperator extends KeyedOperator {
  readonly #versions = this.store.open<Version>("(version)", "a version");
  readonly #waiting = this.store.open<unknown[]>("(waiting)", "records");

  constructor(
    context: OperatorContext,
    private readonly lateTo: OutputTag<unknown> | undefined,
    private readonly emit: PairEmitter,
  ) {
    super(context);
  }

  protected onRecord(value: unknown, timestamp: number, own: Cell, input: number): void {
    this.requireEventTime(timestamp);
    const { store } = this;
    if (timestamp <= this.currentWatermark) return this.#takeLate(value, timestamp, own, input);
    const cell = store.scope(own, timestamp);
    if (input === 0) {
      const waiting = store.get(cell, this.#waiting) ?? [];
      waiting.push(value);
      store.set(cell, this.#waiting, waiting);
    } else store.set(cell, this.#versions, [timestamp, value]);
    store.setTimer(cell, TimerDomain.event, timestamp);
  }

  protected override onTimer({ cell, time }: CellTimer): void {
    const [{ store }, own] = [this, cell.parent as Cell];
    const version = store.get(cell, this.#versions) ?? store.get(own, this.#versions);
    if (store.get(cell, this.#versions)) store.set(own, this.#versions, version);
    for (const record of store.get(cell, this.#waiting) ?? []) this.emit(record, version?.[1], time);
    store.clear(cell);
  }

  /** What is no older than the version in force can still be used. Earlier versions are gone. */
  #takeLate(value: unknown, timestamp: number, own: Cell, input: number): void {
    const version = this.store.get(own, this.#versions);
    if (version && timestamp < version[0]) this.divertLate(value, timestamp, this.lateTo);
    else if (input === 0) this.emit(value, version?.[1], timestamp);
    else this.store.set(own, this.#versions, [timestamp, value]);
  }
}

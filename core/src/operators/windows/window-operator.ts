import { FatalError } from "../../base/errors.js";
import { blame } from "../../base/user-function-error.js";
import { TimerDomain, type CellTimer } from "../../state/cell.js";
import type { Key } from "../../state/key.js";
import { KeyedOperator } from "../keyed-operator.js";
import type { OperatorContext } from "../operator.js";
import type { Aggregator } from "./aggregator.js";
import type { WindowAssigner } from "./assigners.js";

export class WindowOperator<T, A> extends KeyedOperator {
  readonly #contents = this.store.open<[A]>("contents", "an accumulator");

  constructor(
    context: OperatorContext,
    private readonly assigner: WindowAssigner<T>,
    private readonly aggregator: Aggregator<T, A, unknown>,
  ) {
    super(context);
  }

  record(value: unknown, timestamp: number, key: Key): void {
    const { store, context, aggregator } = this;
    if (Number.isNaN(timestamp)) throw new FatalError(`${context.label}: a record has no event time.`);
    for (const { start, end } of this.assigner.assign(value as T, timestamp)) {
      if (end - 1 <= this.currentWatermark) {
        if (context.counts.lateRecords++ === 0) context.warnOnce("Late records are being dropped.");
        continue;
      }
      const cell = store.scope(store.cell(key), start);
      const held = store.get(cell, this.#contents) ?? [aggregator.create()];
      try {
        held[0] = aggregator.add(held[0], value as T);
      } catch (error) {
        throw blame(context.label, value, error);
      }
      store.set(cell, this.#contents, held);
      store.setTimer(cell, TimerDomain.event, end - 1);
    }
  }

  protected onTimer({ cell, time }: CellTimer): void {
    const [accumulator] = this.store.get(cell, this.#contents) as [A];
    const value = this.aggregator.result ? this.aggregator.result(accumulator) : accumulator;
    this.store.set(cell, this.#contents, undefined);
    this.context.output.record({ key: cell.key, window: { start: cell.namespace, end: time + 1 }, value }, time);
  }
}

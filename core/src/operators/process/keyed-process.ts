import { FatalError } from "../../base/errors.js";
import { TimerDomain, type Cell, type CellTimer } from "../../state/cell.js";
import type { Key } from "../../state/key.js";
import { KeyedOperator } from "../keyed-operator.js";
import type { OperatorContext } from "../operator.js";
import { KeyedCallContext } from "./call-context.js";
import type { KeyedContext, Timer, TimerHandler } from "./handler-types.js";

export type AnyKeyedContext = KeyedContext<Key, unknown>;

export const toTimer = ({ time, domain }: CellTimer): Timer => ({
  time,
  domain: domain === TimerDomain.event ? "event" : "processing",
});

/** `process` and `coProcess`: the user's functions, with a key's state and timers. */
export class KeyedProcessOperator extends KeyedOperator {
  readonly #call = Object.assign(new KeyedCallContext(this.context, this.store), {
    setTimer: (time: number, domain: Timer["domain"] = "event"): void => {
      if (!this.timers.onTimer) throw new FatalError(`${this.context.label}: it sets a timer, but has no onTimer.`);
      this.setUserTimer(this.#call.cell, time, domain);
    },
    deleteTimer: (time: number, domain: Timer["domain"] = "event"): void =>
      this.deleteUserTimer(this.#call.cell, time, domain),
  });

  constructor(
    context: OperatorContext,
    private readonly handle: (record: unknown, context: AnyKeyedContext, input: number) => unknown,
    private readonly timers: TimerHandler<Key, unknown>,
  ) {
    super(context);
  }

  protected onRecord(value: unknown, timestamp: number, cell: Cell, input: number): void {
    this.#call.beginAt(cell, timestamp, this.currentWatermark);
    this.#call.end(this.handle(value, this.#call, input));
  }

  protected override onTimer(timer: CellTimer): void {
    const hasEventTime = timer.domain === TimerDomain.event && Number.isFinite(timer.time);
    this.#call.beginAt(timer.cell, hasEventTime ? timer.time : NaN, this.currentWatermark);
    this.#call.end(this.timers.onTimer?.(toTimer(timer), this.#call));
  }
}

import { FatalError } from "../../base/errors.js";
import { describe } from "../../base/options.js";
import { TimerDomain, type Cell, type CellTimer } from "../../state/cell.js";
import type { KeyedStore, Table } from "../../state/keyed-store.js";
import { KeyedOperator } from "../keyed-operator.js";
import type { OperatorContext } from "../operator.js";
import type { OutputTag } from "../output-tag.js";
import type { Timer } from "../process/handler-types.js";
import { toTimer } from "../process/keyed-process.js";
import { startsByEnd, type WindowAssigner } from "./assigners.js";
import type { TimeWindow } from "./time-window.js";
import type { Trigger, TriggerAction, TriggerContext } from "./trigger.js";
import type { Firing, WindowBody } from "./window-body.js";
import { namesFor, type WindowNames } from "./window-names.js";

export interface WindowSetup {
  readonly assigner: WindowAssigner<unknown>;
  readonly trigger: Trigger<unknown>;
  readonly allowedLateness: number;
  readonly lateTo: OutputTag<unknown> | undefined;
  createBody(context: OperatorContext, store: KeyedStore): WindowBody<unknown>;
}

/** Puts records in windows, each a cell of its key, and fires a window when its trigger says so. */
export class WindowOperator extends KeyedOperator {
  protected readonly body: WindowBody<unknown>;
  protected readonly contents: Table<unknown>;
  protected readonly triggerState: Table<unknown>;
  protected readonly triggerContext: TriggerContext;
  readonly #time: TriggerContext["time"];
  readonly #names: WindowNames;
  /** The window at hand. */
  #cell!: Cell;
  #window!: TimeWindow;

  constructor(
    context: OperatorContext,
    protected readonly setup: WindowSetup,
  ) {
    super(context, { isOrdered: setup.assigner.merges === true || startsByEnd.has(setup.assigner.assign) });
    this.body = setup.createBody(context, this.store);
    this.contents = this.store.open("(window contents)", this.body.kind);
    this.triggerState = this.store.open("(trigger)", "a trigger's state");
    this.#time = setup.assigner.time ?? "event";
    this.#names = namesFor(context.label, setup.assigner);
    this.triggerContext = this.#createTriggerContext();
  }

  /** Makes the window in which the record goes the one at hand. Returns false if that one has closed. */
  protected enter(own: Cell, window: TimeWindow): boolean {
    const name = this.#names.nameOf(window);
    if (this.hasClosed(window)) return false;
    this.focus(this.store.scope(own, name), window);
    return true;
  }

  protected windowOf(cell: Cell): TimeWindow {
    return this.#names.windowOf(cell);
  }

  protected focus(cell: Cell, window: TimeWindow): void {
    this.#cell = cell;
    this.#window = window;
  }

  protected hasClosed(window: TimeWindow): boolean {
    return this.#time === "event" && this.#closingTime(window) <= this.currentWatermark;
  }

  protected onRecord(value: unknown, timestamp: number, own: Cell, input: number): void {
    const { store, contents } = this;
    const { assigner, trigger, allowedLateness, lateTo } = this.setup;
    if (this.#time === "event") this.requireEventTime(timestamp);
    let isTaken = false;
    for (const window of assigner.assign(value, this.#time === "processing" ? this.context.clock.now() : timestamp)) {
      if (!this.enter(own, window)) continue;
      isTaken = true;
      const cell = this.#cell;
      store.set(cell, contents, this.body.add(store.get(cell, contents), value, timestamp, input));
      const action = trigger.onRecord(value, timestamp, this.triggerContext);
      const rest = action === undefined ? undefined : this.#act(action, timestamp, false);
      while (rest && !rest.next().done);
      this.#setClosingTimer();
      store.releaseScope(cell);
    }
    // A record between two sliding windows is in none, and yet not late.
    const isLate = !isTaken && this.#time === "event" && timestamp + allowedLateness <= this.currentWatermark;
    if (isLate) this.divertLate(value, timestamp, lateTo);
  }

  protected override onTimer(timer: CellTimer): Iterator<unknown> | undefined {
    return this.#askTrigger(timer);
  }

  /** What `onTimer` does with the default trigger of event time, and no lateness allowed. */
  protected closeAtTheEnd(timer: CellTimer): Iterator<unknown> | undefined {
    const { cell, time } = timer;
    const window = this.windowOf(cell);
    // It may have been stored by a job that allowed lateness.
    if (time !== window.end - 1) return this.#askTrigger(timer);
    const held = this.store.get(cell, this.contents);
    const firing: Firing = { cell, window, timestamp: time, watermark: this.currentWatermark, isFinal: true };
    if (held !== undefined) this.body.fire(held, firing);
    this.store.clear(cell);
    return firing.rest;
  }

  #askTrigger(timer: CellTimer): Iterator<unknown> | undefined {
    this.focus(timer.cell, this.windowOf(timer.cell));
    const fired = toTimer(timer);
    const isClosing = fired.domain === this.#time && fired.time >= this.#closingTime(this.#window);
    const action = this.setup.trigger.onTimer?.(fired, this.triggerContext);
    const eventTime = fired.domain === "event" && Number.isFinite(fired.time) ? fired.time : NaN;
    const rest = action === undefined ? undefined : this.#act(action, eventTime, isClosing);
    if (isClosing) this.store.clear(timer.cell);
    // The allowed lateness may have been raised since this window's timers were stored.
    else this.#setClosingTimer();
    return rest;
  }

  /** `eventTime` is that of the record or timer, for the result of a window that has no end. */
  #act(action: TriggerAction, eventTime: number, isClosing: boolean): Iterator<unknown> | undefined {
    if (action !== "fire" && action !== "purge" && action !== "fire-and-purge") {
      throw new FatalError(
        `${this.context.label}: a trigger returns "fire", "purge", "fire-and-purge" or nothing, not ${describe(action)}.`,
      );
    }
    const [cell, window, isKept] = [this.#cell, this.#window, action === "fire"];
    const timestamp = window.end < Infinity ? window.end - 1 : eventTime;
    const firing: Firing = { cell, window, timestamp, watermark: this.currentWatermark, isFinal: isClosing || !isKept };
    let held = this.store.get(cell, this.contents);
    if (held !== undefined && action !== "purge") held = this.body.fire(held, firing);
    this.store.set(cell, this.contents, isKept ? held : undefined);
    return firing.rest;
  }

  #closingTime({ end }: TimeWindow): number {
    return this.#time === "event" ? end - 1 + this.setup.allowedLateness : end - 1;
  }

  #setClosingTimer(): void {
    if (this.#time !== "none")
      this.store.setTimer(this.#cell, TimerDomain[this.#time], this.#closingTime(this.#window));
  }

  #createTriggerContext(): TriggerContext {
    const { store, contents, triggerState } = this;
    const current = { cell: () => this.#cell, window: () => this.#window, watermark: () => this.currentWatermark };
    return {
      time: this.#time,
      get window() {
        return current.window();
      },
      get watermark() {
        return current.watermark();
      },
      get isEmpty() {
        return store.get(current.cell(), contents) === undefined;
      },
      state: {
        get: () => store.get(this.#cell, triggerState),
        set: (value) => store.set(this.#cell, triggerState, value),
        clear: () => store.set(this.#cell, triggerState, undefined),
      },
      now: () => this.context.clock.now(),
      setTimer: (time, domain: Timer["domain"] = "event") => this.setUserTimer(this.#cell, time, domain),
      // If it is the closing timer too, that is set again right after the trigger returns.
      deleteTimer: (time, domain: Timer["domain"] = "event") => this.deleteUserTimer(this.#cell, time, domain),
    };
  }
}

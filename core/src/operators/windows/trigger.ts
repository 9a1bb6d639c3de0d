import type { ValueState } from "../../state/named/state-types.js";
import type { Timer } from "../process/handler-types.js";
import type { TimeWindow } from "./time-window.js";

/** "fire" emits the window's result and keeps its contents; "purge" empties it. Return nothing to do neither. */
export type TriggerAction = "fire" | "purge" | "fire-and-purge";

/** One window of one key, as its trigger sees it. It is good only until the trigger returns. */
export interface TriggerContext<State = unknown> {
  /** After any merge. */
  readonly window: TimeWindow;
  /** The clock of the window's bounds, as its assigner says. */
  readonly time: "event" | "processing" | "none";
  /** How far event time has come. */
  readonly watermark: number;
  /** Whether the window holds nothing, as after a purge. */
  readonly isEmpty: boolean;
  /** The trigger's own value for this window. It is checkpointed, outlives a purge, and goes when the window does. */
  readonly state: ValueState<State>;
  /** Processing time. */
  now(): number;
  /** As in `process`. A window's timers go when it does, or when it merges. */
  setTimer(time: number, domain?: Timer["domain"]): void;
  /** Does nothing if there is no such timer. */
  deleteTimer(time: number, domain?: Timer["domain"]): void;
}

/** Says when a window emits its result. Its functions are synchronous. */
export interface Trigger<in T, State = unknown> {
  /** Stored with the state, so that no trigger of another name is given this one's `state`. */
  readonly name: string;
  /** Called once the record is in the window. `timestamp` is its event time, or NaN. */
  onRecord(record: T, timestamp: number, context: TriggerContext<State>): TriggerAction | void;
  /** Called for its own timers, and for the one at which the window closes. */
  onTimer?(timer: Timer, context: TriggerContext<State>): TriggerAction | void;
  /**
   * Needed for sessions. Called for the merged window, with no state or timers yet, before `onRecord`. `states` are
   * those that the old windows had, earliest window first.
   */
  onMerge?(states: readonly State[], context: TriggerContext<State>): void;
}

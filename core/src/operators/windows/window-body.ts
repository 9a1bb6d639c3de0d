import type { Cell } from "../../state/cell.js";
import type { TimeWindow } from "./time-window.js";

/** One firing of one window. */
export interface Firing {
  readonly cell: Cell;
  readonly window: TimeWindow;
  /** For what is emitted. */
  readonly timestamp: number;
  readonly watermark: number;
  /** The contents go right after, so what is emitted may share objects with them. */
  readonly isFinal: boolean;
  /** Set by a body that has much to emit: an iterator that emits a record a step. */
  rest?: Iterator<unknown>;
}

/** What a window holds of its records, and what it makes of them. `Held` is plain data, and is stored. */
export interface WindowBody<Held> {
  /** Part of the stored format. */
  readonly kind: string;
  add(held: Held | undefined, record: unknown, timestamp: number, input: number): Held;
  /** May change `earlier` and return it. */
  merge(earlier: Held, later: Held): Held;
  /** Emits the result, and returns what the window goes on holding. */
  fire(held: Held, firing: Firing): Held | undefined;
}

// The namespace under which each window's cell is kept. It is part of the stored format.
import { FatalError } from "../../base/errors.js";
import type { Cell, Namespace } from "../../state/cell.js";
import { startsByEnd, type WindowAssigner } from "./assigners.js";
import type { TimeWindow } from "./time-window.js";

export interface WindowNames {
  nameOf(window: TimeWindow): Namespace;
  windowOf(cell: Cell): TimeWindow;
}

/** For windows that never merge. Ours go by their end, and a user's by both bounds. */
export function namesFor(label: string, assigner: WindowAssigner<never>): WindowNames {
  const startOf = startsByEnd.get(assigner.assign);
  if (startOf) {
    return {
      nameOf: ({ end }) => end,
      windowOf: ({ namespace }) => ({ start: startOf(namespace as number), end: namespace as number }),
    };
  }
  return {
    nameOf: (window) => `${checkWindow(label, window).start} ${window.end}`,
    windowOf({ namespace }) {
      const [start, end] = String(namespace).split(" ");
      return { start: Number(start), end: Number(end) };
    },
  };
}

export function checkWindow(label: string, window: TimeWindow): TimeWindow {
  const { start, end } = window;
  const isWhole = (Number.isInteger(start) || start === -Infinity) && (Number.isInteger(end) || end === Infinity);
  if (isWhole && start < end) return window;
  throw new FatalError(
    `${label}: the assigner gave a window from ${start} to ${end}. Bounds are whole milliseconds, with start before end.`,
  );
}

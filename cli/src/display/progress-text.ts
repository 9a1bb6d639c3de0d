import type { JobProgress } from "penstock";
import { compact, counted, span, whole } from "./numbers.js";
import { troubles } from "./summary.js";

const BAR = { narrowest: 6, widest: 24 };
const GAP = "  ";

export interface ProgressView extends JobProgress {
  /** Records a second. */
  readonly rate: number;
  /** In epoch milliseconds. */
  readonly now: number;
}

/** The live line, in at most `width` columns. When space is short it first abbreviates, then leaves out its end. */
export function progressLine(view: ProgressView, width: number): string {
  const reserved = view.fraction === undefined ? 0 : BAR.narrowest + 1;
  const fits = (parts: string[]): boolean => parts.join(GAP).length + reserved <= width;
  const parts = [fullParts(view), shortParts(view)].find(fits) ?? shortParts(view);
  while (parts.length > 2 && !fits(parts)) parts.pop();
  const text = parts.join(GAP);
  if (view.fraction === undefined || !fits(parts)) return text.slice(0, width);
  return `${bar(view.fraction, fits(fullParts(view)) ? width - text.length - 1 : BAR.narrowest)} ${text}`;
}

/** The same facts as a log message. */
export function progressMessage(view: ProgressView): string {
  return `Progress: ${fullParts(view).join(", ").trim()}.`;
}

function fullParts(view: ProgressView): string[] {
  const { recordsIn, recordsOut, rate, lastCheckpoint: last, now } = view;
  return [
    ...percentage(view),
    `${counted(recordsIn, "record")} in`,
    `${whole(recordsOut)} out`,
    `${compact(rate)}/s`,
    ...troubles(view),
    ...watermark(view).map((time) => `watermark ${time}`),
    last ? `checkpoint ${last.id} (${span(now - last.at)} ago)` : "no checkpoint yet",
  ];
}

function shortParts(view: ProgressView): string[] {
  const { recordsIn, rate, lastCheckpoint: last } = view;
  return [
    ...percentage(view),
    `${compact(recordsIn)} in`,
    `${compact(rate)}/s`,
    ...troubles(view),
    ...watermark(view).map((time) => `watermark ${time.replace(/:\d\dZ$/, "Z")}`),
    ...(last ? [`checkpoint ${last.id}`] : []),
  ];
}

/** Rounded down, so that 100% means done. */
function percentage({ fraction }: ProgressView): string[] {
  return fraction === undefined ? [] : [`${Math.floor(fraction * 100)}%`.padStart(3)];
}

function watermark(view: ProgressView): string[] {
  if (!Number.isFinite(view.watermark)) return [];
  const date = new Date(view.watermark);
  return [Number.isNaN(date.getTime()) ? String(view.watermark) : date.toISOString().replace(/\.\d+Z$/, "Z")];
}

function bar(fraction: number, room: number): string {
  // In steps, so that the bar keeps its length while the numbers beside it grow and shrink.
  const cells = Math.min(BAR.widest, room - (room % BAR.narrowest));
  const filled = Math.max(0, Math.min(cells, Math.floor(fraction * cells)));
  return "█".repeat(filled) + "░".repeat(cells - filled);
}

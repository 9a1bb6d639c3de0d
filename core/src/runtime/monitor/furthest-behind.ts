import type { TimeProgress } from "../../time/watermark-merger.js";

const MOST_SPLITS_SHOWN = 16;

/** The splits that are worth showing: the lowest watermark first, and the idle ones, which hold nothing back, last. */
export const furthestBehind = <Split extends TimeProgress>(splits: readonly Split[]): Split[] =>
  splits
    .toSorted((a, b) => Number(a.isIdle) - Number(b.isIdle) || a.watermark - b.watermark || 0)
    .slice(0, MOST_SPLITS_SHOWN);

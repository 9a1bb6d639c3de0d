import { expect, it } from "vitest";
import { progressLine, type ProgressView } from "./progress-text.js";

const view: ProgressView = {
  recordsIn: 12_345,
  recordsOut: 678,
  lateRecords: 0,
  badRecords: 0,
  checkpoints: 4,
  restarts: 0,
  watermark: Date.parse("2013-01-14T09:59:59.999Z"),
  lastCheckpoint: { id: 4, at: 1000 },
  fraction: 0.5,
  metrics: {},
  rate: 4010,
  now: 1400,
};

it("shows everything on a wide terminal, with the longest bar that fits, in steps of six cells", () => {
  const text = "50%  12,345 records in  678 out  4k/s  watermark 2013-01-14T09:59:59Z  checkpoint 4 (0.4s ago)";
  expect(progressLine(view, 119)).toBe(`████████████░░░░░░░░░░░░ ${text}`);
  expect(progressLine(view, 118)).toBe(`█████████░░░░░░░░░ ${text}`);
});

it("keeps the bar, records, rate, watermark and checkpoint in 80 columns", () => {
  expect(progressLine(view, 79)).toBe("███░░░ 50%  12.3k in  4k/s  watermark 2013-01-14T09:59Z  checkpoint 4");
});

it("shows no bar for endless input, and no watermark before there is one", () => {
  const line = progressLine({ ...view, fraction: undefined, watermark: -Infinity, lastCheckpoint: undefined }, 79);
  expect(line).toBe("12,345 records in  678 out  4k/s  no checkpoint yet");
});

it("never exceeds the width", () => {
  const busy = { ...view, recordsIn: 9e12, lateRecords: 1e6, badRecords: 5, restarts: 2, watermark: 1e300 };
  for (let width = 0; width < 200; width++) {
    for (const each of [view, busy]) expect(progressLine(each, width).length).toBeLessThanOrEqual(width);
  }
});

import type { Watermark } from "../runtime/monitor/status.js";

type Units = readonly (readonly [name: string, size: number])[];

const TIME_UNITS: Units = [
  ["d", 86_400_000],
  ["h", 3_600_000],
  ["min", 60_000],
  ["s", 1000],
  ["ms", 1],
];
const SIZE_UNITS: Units = [
  ["GB", 1e9],
  ["MB", 1e6],
  ["kB", 1e3],
  ["B", 1],
];

const COMPACT = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 3 });

function inUnits(value: number, units: Units): string {
  const [name, size] = units.find(([, each]) => Math.abs(value) >= each) ?? units.at(-1) ?? ["", 1];
  return `${(value / size).toFixed(size > 1 && Math.abs(value) < 10 * size ? 1 : 0)} ${name}`;
}

export const whole = (count: number): string => count.toLocaleString("en-US");
export const rate = (perSecond: number): string => `${COMPACT.format(perSecond)}/s`;
export const span = (milliseconds: number): string => inUnits(milliseconds, TIME_UNITS);
export const size = (bytes: number): string => inUnits(bytes, SIZE_UNITS);

/** In UTC, as the logs have it. A timestamp that is no date stays a number. */
export const dateTime = (time: number): string =>
  (new Date(time).toJSON() as string | null)?.slice(0, -5).replace("T", " ") ?? String(time);

/** With its date unless that is today's. */
export const moment = (time: number, now: number): string => dateTime(time).replace(dateTime(now).slice(0, 11), "");

export const watermarkText = (watermark: Watermark): string =>
  watermark === null ? "none yet" : watermark === "end" ? "end of input" : dateTime(watermark);

import { inspect } from "node:util";
import { FatalError } from "./errors.js";

/** Milliseconds, or text such as "250ms", "5s", "1h". */
export type Duration = number | `${number}${"ms" | "s" | "m" | "h" | "d"}`;

const UNITS = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

/** NaN for anything that is not a duration. */
export function millisecondsOrNaN(duration: unknown): number {
  if (typeof duration === "number") return duration;
  const match = typeof duration === "string" ? /^(-?(?:\d+\.?\d*|\.\d+))(ms|s|m|h|d)$/.exec(duration) : null;
  if (!match) return NaN;
  // Rounded to microseconds, for 1.1 * 1000 is not 1100.
  return Math.round(Number(match[1]) * UNITS[match[2] as keyof typeof UNITS] * 1000) / 1000;
}

/**
 * Converts a duration, which may be negative, to milliseconds.
 * @throws {@link FatalError} that names `what`, for anything else.
 */
export function toMilliseconds(duration: Duration, what = "A duration"): number {
  const milliseconds = millisecondsOrNaN(duration);
  if (Number.isNaN(milliseconds)) {
    throw new FatalError(
      `${what} must be milliseconds, or text such as "250ms", "5s" or "1h", not ${inspect(duration)}.`,
    );
  }
  return milliseconds;
}

export function formatDuration(milliseconds: number): string {
  for (const unit of ["d", "h", "m", "s"] as const) {
    if (milliseconds !== 0 && milliseconds % UNITS[unit] === 0) return `${milliseconds / UNITS[unit]}${unit}`;
  }
  return `${milliseconds}ms`;
}

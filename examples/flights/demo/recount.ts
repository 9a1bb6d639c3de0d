// Shares no code with Penstock, so that it can be the judge of it.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

const HOUR_MS = 3_600_000;

export interface AirportHour {
  readonly origin: string;
  readonly start: number;
  readonly flights: number;
  readonly totalDelay: number;
  readonly worstDelay: number;
}

/** What the hourly-delays job should give for the CSV files in `folder`. */
export function recount(folder: string): AirportHour[] {
  const hours = new Map<string, AirportHour>();
  for (const file of readdirSync(folder)) {
    const [header = "", ...rows] = readFileSync(join(folder, file), "utf8").trim().split(/\r?\n/);
    const columns = header.split(",");
    for (const cells of rows.map((row) => row.split(","))) {
      const cell = (name: string): string => cells[columns.indexOf(name)] ?? "";
      const [origin, delay] = [cell("origin"), Number(cell("delay"))];
      const start = Math.floor(Date.parse(cell("scheduled")) / HOUR_MS) * HOUR_MS;
      const key = `${origin} ${start}`;
      const { flights = 0, totalDelay = 0, worstDelay = -Infinity } = hours.get(key) ?? {};
      hours.set(key, {
        origin,
        start,
        flights: flights + 1,
        totalDelay: totalDelay + delay,
        worstDelay: Math.max(worstDelay, delay),
      });
    }
  }
  return [...hours.values()];
}

/** A result that is there twice counts as extra, and one with a wrong number as both missing and extra. */
export function compare(
  actual: readonly AirportHour[],
  expected: readonly AirportHour[],
): { missing: number; extra: number } {
  const text = (hour: AirportHour): string => JSON.stringify(hour, Object.keys(hour).sort());
  const unmatched = new Set(expected.map(text));
  const extra = actual.filter((hour) => !unmatched.delete(text(hour))).length;
  return { missing: unmatched.size, extra };
}

import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { expectSameLines } from "./expectations.js";
import type { PacedJob } from "./interruptions.js";
import { inRepository, linesOf, type Sandbox } from "./sandbox.js";

export const FLIGHT_DATA = inRepository("examples/flights/data");

export interface FlightJob extends PacedJob {
  readonly name: string;
  /** The results depend on the order of arrival, so they are Flink's only at parallelism 1. */
  readonly needsOrder: boolean;
}

function flightJob(name: string, { rate = 1500, needsOrder = false } = {}): FlightJob {
  return { name, file: inRepository(`examples/flights/jobs/${name}.ts`), args: [FLIGHT_DATA, "out"], rate, needsOrder };
}

/** A row here puts a job through every test of flights.test.ts. */
export const FLIGHT_JOBS: readonly FlightJob[] = [
  flightJob("aircraft-sessions"),
  flightJob("busy-destinations"),
  flightJob("daily-progress"),
  flightJob("delayed-flights"),
  flightJob("early-results", { rate: 500, needsOrder: true }),
  flightJob("hourly-delays"),
  flightJob("late-flights", { rate: 500, needsOrder: true }),
  flightJob("moving-delay", { rate: 500, needsOrder: true }),
  flightJob("turnarounds"),
  flightJob("weather-interval-join"),
  flightJob("weather-window-join"),
];

export function flinkResults(name: string): string[] {
  return linesOf(gunzipSync(readFileSync(inRepository(`examples/flights/expected/${name}.jsonl.gz`))).toString());
}

export function expectFlinkResults(sandbox: Sandbox, name: string, folder = "out"): void {
  expectSameLines(sandbox.committedLines(folder).map(withSortedKeys), flinkResults(name).map(withSortedKeys));
}

function withSortedKeys(line: string): string {
  return JSON.stringify(
    Object.fromEntries(Object.entries(JSON.parse(line) as object).sort(([a], [b]) => (a < b ? -1 : 1))),
  );
}

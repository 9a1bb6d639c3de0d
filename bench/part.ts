import type { Input } from "./input.js";
import type { Measurement, Runner } from "./runner.js";

/** What a part of the benchmark works with. */
export interface Setup {
  readonly runner: Runner;
  /** The size of the whole run. Parts that read no flights scale with it too. */
  readonly months: number;
  /** How often a timed program is run. */
  readonly runs: number;
  input(months: number): Input;
}

/** A row of the report: a ratio or a size, and the two figures behind it. */
export interface Finding {
  readonly what: string;
  readonly figures: string;
  readonly result: string;
  readonly target?: { readonly text: string; readonly isMet: boolean };
}

export type Part = (setup: Setup) => Promise<Finding[]>;

/** Runs two programs by turns, so that a machine whose speed drifts slows both alike. */
export async function alternate(
  runs: number,
  first: () => Promise<Measurement>,
  second: () => Promise<Measurement>,
): Promise<[Measurement[], Measurement[]]> {
  const both: [Measurement[], Measurement[]] = [[], []];
  for (let run = 0; run < runs; run++) {
    both[0].push(await first());
    both[1].push(await second());
  }
  return both;
}

export function median(runs: readonly Measurement[], field: Exclude<keyof Measurement, "output">): number {
  const sorted = runs.map((run) => run[field]).sort((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] as number) + (sorted[Math.ceil(middle)] as number)) / 2;
}

export const grouped = (value: number): string => Math.round(value).toLocaleString("en-US");

export function ratioAtMost(ratio: number, most: number): Pick<Finding, "result" | "target"> {
  return { result: `${ratio.toFixed(2)}×`, target: { text: `at most ${most.toFixed(2)}×`, isMet: ratio <= most } };
}

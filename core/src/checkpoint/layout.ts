// The names of what is stored. Files that match none of them are someone else's, and are left alone.
import type { Storage } from "./storage.js";

export const LOG = "log";
export const KEYED = "keyed";
/** Made after the first entry, so that a log that has vanished is not taken for a job that never ran. */
export const MARKER = "penstock-state";

export const entryName = (number: number): string => `${LOG}/${String(number).padStart(12, "0")}`;

export const stateFileName = (attempt: number, checkpointId: number, index: number): string =>
  `${KEYED}/${attempt}-${checkpointId}-${index}.state`;

/** NaN for a file that is no state file. */
export const attemptOfStateFile = (name: string): number => Number(/^keyed\/(\d+)-\d+-\d+\.state$/.exec(name)?.[1]);

/** Newest first. */
export async function listEntries(storage: Storage): Promise<number[]> {
  const numbers = (await storage.list(LOG)).map((name) => Number(/^log\/(\d{12})$/.exec(name)?.[1]));
  return numbers.filter((number) => number > 0).sort((a, b) => b - a);
}

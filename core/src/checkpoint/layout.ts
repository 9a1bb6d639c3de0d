// The names of what is stored. Files that match none of them are someone else's, and are left alone.
import type { Storage } from "./storage.js";

export const LOG = "log";
export const KEYED = "keyed";
/** Holds all the state of a job that runs on Flink, which has a log of its own. */
export const FLINK = "flink";
/** Made after the first entry, so that a log that has vanished is not taken for a job that never ran. */
export const MARKER = "penstock-state";

export const entryName = (number: number): string => `${LOG}/${String(number).padStart(12, "0")}`;

/** `batch` is the id of the checkpoint that writes the file, or that of the job that imports it from a savepoint. */
export const stateFileName = (attempt: number, batch: number | string, index: number): string =>
  `${KEYED}/${attempt}-${batch}-${index}.state`;

/** NaN for a file that is no state file. */
export const attemptOfStateFile = (name: string): number => Number(/^keyed\/(\d+)-[\w-]+-\d+\.state$/.exec(name)?.[1]);

export const SAVEPOINT_MANIFEST = "penstock-savepoint";
export const SAVEPOINT_FOLDER = /^savepoint-\d{8}T\d{6}Z-[\w-]{1,8}$/;

/** Such as savepoint-20260105T093000Z-5f3a9c1e. The folder may be renamed at will. */
export const savepointFolderName = ({ id, takenAt }: { id: string; takenAt: number }): string =>
  `savepoint-${new Date(takenAt).toISOString().replace(/[-:]|\.\d+/g, "")}-${id.slice(0, 8)}`;

export const savepointFileName = (index: number): string => `${KEYED}/${index}.state`;

/** Newest first. */
export async function listEntries(storage: Storage): Promise<number[]> {
  const numbers = (await storage.list(LOG)).map((name) => Number(/^log\/(\d{12})$/.exec(name)?.[1]));
  return numbers.filter((number) => number > 0).sort((a, b) => b - a);
}

export const isOfFlink = async (storage: Storage): Promise<boolean> =>
  (await storage.list(`${FLINK}/${LOG}`)).length > 0;

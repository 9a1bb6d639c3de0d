// What a job on Flink keeps below its `state`. All of it is in one folder, of which Flink itself uses "checkpoints".
import { FLINK, isOnS3, openStorage, type Storage } from "penstock/internal";

export const LOG = "log";
/** The coordinator's news for whoever follows the job. */
export const STATUS = "status";
export const REQUESTS = "requests";
export const ANSWERS = "answers";
/** Keyed state on its way into a savepoint. */
export const EXPORTS = "exports";
/** Keyed state from a savepoint, until Flink's backend has it. The runtime's import chooses this name. */
export const IMPORTS = "keyed";
/** The fingerprints of records at which a function has thrown. */
export const THROWN = "thrown";

export const flinkStorage = (state: string): Storage => openStorage(openStorage(state).locate(FLINK));

/** As Flink names it. Its paths take no percent-encoding. */
export function checkpointDirectory(state: string): string {
  const place = flinkStorage(state).locate("checkpoints");
  return isOnS3(place) ? place : `file://${place}`;
}

export const numbered = (number: number): string => String(number).padStart(12, "0");

/** The names in a folder, in order, without what the storage keeps there for itself. */
export async function namesIn(storage: Storage, folder: string): Promise<string[]> {
  return (await storage.list(folder)).filter((name) => !name.startsWith(`${folder}/.`)).sort();
}

export async function removeAll(storage: Storage, folder: string): Promise<void> {
  for (const name of await namesIn(storage, folder)) await storage.remove(name);
}

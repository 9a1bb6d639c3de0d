import { DamagedStateError, unframe } from "./frame.js";
import { entryName, listEntries, LOG, MARKER } from "./layout.js";
import type { Storage } from "./storage.js";
import type { LogEntry } from "./stored-checkpoint.js";

/** Reads and nothing else, so it is safe beside a running job. Undefined if no job has ever run there. */
export async function readNewestEntry(storage: Storage): Promise<LogEntry | undefined> {
  const hasRun = (await storage.read(MARKER)) !== undefined;
  let missed: number | undefined;
  for (;;) {
    const [number = 0] = await listEntries(storage);
    if (number === 0 && !hasRun) return undefined;
    const bytes = await storage.read(entryName(number));
    if (bytes) return unframe(bytes, storage.locate(entryName(number))) as LogEntry;
    // A running job removes an entry only after it has written a later one.
    if (number === missed) throw new DamagedStateError(storage.locate(LOG), "has lost its entries");
    missed = number;
  }
}

import { FatalError } from "penstock";
import { mapInBatches } from "../in-batches.js";
import type { Entry, Listing } from "./source-storage.js";

export interface FoundFile extends Entry {
  readonly path: string;
}

/** Leaves out what has vanished since the listing. */
export async function describeFiles({ stat }: Pick<Listing, "stat">, paths: readonly string[]): Promise<FoundFile[]> {
  const entries = await mapInBatches(paths, async (path) => {
    const entry = await stat(path);
    return entry && !entry.isDirectory ? [{ ...entry, path }] : [];
  });
  return entries.flat();
}

export function nothingFound(name: string): FatalError {
  return new FatalError(
    `${name} has no file to read (names that begin with "." or "_" are skipped). ` +
      'Check the source\'s path, or set its option "watch" to wait for files.',
  );
}

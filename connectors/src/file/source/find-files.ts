import { dirname, relative, sep } from "node:path";
import { FatalError } from "penstock";
import type { Entry, SourceStorage } from "./source-storage.js";

export interface FoundFile extends Entry {
  readonly path: string;
}

const AT_ONCE = 64;

/** The files that a path stands for, in name order. What exists under that very name wins over glob syntax. */
export async function findFiles(storage: SourceStorage, path: string): Promise<string[]> {
  const entry = await storage.stat(path);
  if (entry) return entry.isDirectory ? (await storage.list(path, "**")).sort() : [path];

  let base = dirname(path);
  while (base !== dirname(base) && !(await storage.stat(base))?.isDirectory) base = dirname(base);
  const parts = relative(base, path).split(sep);
  if (!storage.isPattern(parts[0] ?? "")) {
    throw new FatalError(`${storage.display(path)} does not exist. Check the source's path, or create it.`);
  }
  return (await storage.list(base, parts.join("/"))).sort();
}

/** Leaves out what has vanished since the listing. */
export async function describeFiles(storage: SourceStorage, paths: readonly string[]): Promise<FoundFile[]> {
  const entries = await mapInBatches(paths, async (path) => {
    const entry = await storage.stat(path);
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

/** Overlaps the waits of many small requests, without opening every file at once. */
export async function mapInBatches<T, R>(items: readonly T[], work: (item: T) => Promise<R>): Promise<R[]> {
  const results: R[] = [];
  for (let first = 0; first < items.length; first += AT_ONCE) {
    results.push(...(await Promise.all(items.slice(first, first + AT_ONCE).map(work))));
  }
  return results;
}

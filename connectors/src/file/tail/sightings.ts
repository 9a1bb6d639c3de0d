import { readdir, stat } from "node:fs/promises";
import type { FileHandle } from "node:fs/promises";
import { dirname, join } from "node:path";
import { mapInBatches } from "../in-batches.js";
import { findPaths, missingOrThrow } from "../source/local-source-storage.js";
import { openInode } from "./fingerprint.js";
import { possibleOrigins } from "./rotation-names.js";

/** A file as one look found it. */
export interface Sighting {
  readonly path: string;
  readonly inode: string;
  readonly size: number;
  readonly modified: number;
  /** Whether the source's path stands for it. If not, it lies beside such a file. */
  readonly isMatch: boolean;
  /** The name that it seems to be a rotation of, or else its own. */
  readonly origin: string;
}

/** A file was renamed or removed in the middle of a look, which is then given up. */
export class Moved extends Error {}

/** Rotation compresses what has been read already. */
const COMPRESSED = /\.(gz|zst|xz|bz2|zip)$/;

/** The files that `path` stands for, and the rotations of those and of `origins`. The oldest comes first. */
export async function look(path: string, origins: readonly string[]): Promise<Sighting[]> {
  const matches = new Set(((await findPaths(path)) ?? []).filter((each) => !COMPRESSED.test(each)));
  const names = new Set([path, ...matches, ...origins]);
  const originOf = (each: string): string | undefined => possibleOrigins(each).find((origin) => names.has(origin));
  const beside = await filesIn([...(matches.size > 0 ? matches : [path]), ...origins]);
  const paths = new Set([...matches, ...beside.filter((each) => originOf(each) !== undefined)]);
  const found = await mapInBatches([...paths], (each) => sight(each, matches.has(each), originOf(each) ?? each));
  // A file may have several names at once.
  const byInode = new Map<string, Sighting>();
  for (const each of found.flat()) if (!byInode.has(each.inode)) byInode.set(each.inode, each);
  const age = (a: Sighting, b: Sighting): number =>
    a.modified - b.modified || b.path.localeCompare(a.path, "en", { numeric: true });
  return [...byInode.values()].sort(age);
}

/** Finds a file that has been given any other name in its directory. */
export async function lookFor({
  path,
  inode,
  origin,
}: Pick<Sighting, "path" | "inode" | "origin">): Promise<Sighting[]> {
  const found = await mapInBatches(await filesIn([path]), (each) => sight(each, false, origin).catch(() => []));
  return found.flat().filter((each) => each.inode === inode);
}

export async function opened<R>(file: Sighting, work: (handle: FileHandle) => Promise<R>): Promise<R> {
  const handle = await openInode(file);
  if (!handle) throw new Moved();
  return work(handle).finally(() => handle.close());
}

async function filesIn(neighbours: readonly string[]): Promise<string[]> {
  const lists = await mapInBatches([...new Set(neighbours.map((each) => dirname(each)))], async (directory) => {
    const names = await readdir(directory).catch((error: unknown) => missingOrThrow(directory, error));
    return (names ?? []).map((name) => join(directory, name));
  });
  return lists.flat();
}

async function sight(path: string, isMatch: boolean, origin: string): Promise<Sighting[]> {
  const stats = await stat(path, { bigint: true }).catch((error: unknown) => missingOrThrow(path, error));
  if (!stats?.isFile()) return [];
  return [{ path, inode: `${stats.ino}`, size: Number(stats.size), modified: Number(stats.mtimeNs), isMatch, origin }];
}

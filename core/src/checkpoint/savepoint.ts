// A savepoint is a folder with a manifest and copies of the state files, none of which names the folder's own place.
import { FatalError } from "../base/errors.js";
import { checkFrame, DamagedStateError, frame, unframe } from "./frame.js";
import { SAVEPOINT_FOLDER, SAVEPOINT_MANIFEST, savepointFileName } from "./layout.js";
import type { NamedBytes, SavepointStore } from "./savepoint-store.js";
import type { Storage } from "./storage.js";
import { stateFilesOf, withFileNames, type StoredSavepoint } from "./stored-checkpoint.js";

/** A savepoint, and the folder that it is in now. */
export interface FoundSavepoint {
  readonly location: string;
  readonly savepoint: StoredSavepoint;
}

/** The folder's files, from a checkpoint whose own are still in `state`. The manifest comes last. */
export async function* exportFiles(
  savepoint: Omit<StoredSavepoint, "checksums">,
  state: Storage,
): AsyncGenerator<NamedBytes> {
  const checksums: number[] = [];
  for (const [index, { name }] of stateFilesOf(savepoint.checkpoint).entries()) {
    const bytes = await state.read(name);
    if (!bytes) throw new Error(`${state.locate(name)} is gone, perhaps because a newer process has taken over.`);
    checksums.push(checkFrame(bytes, state.locate(name)));
    yield [savepointFileName(index), bytes];
  }
  const checkpoint = withFileNames(savepoint.checkpoint, savepointFileName);
  yield [SAVEPOINT_MANIFEST, frame({ ...savepoint, checkpoint, checksums } satisfies StoredSavepoint)];
}

/** The savepoint at `location`, or else those directly in it, oldest first. */
export async function listSavepoints(store: SavepointStore, location: string): Promise<FoundSavepoint[]> {
  const names = await store.list(location);
  const places = names.includes(SAVEPOINT_MANIFEST)
    ? [store.locate(location)]
    : names.filter((name) => SAVEPOINT_FOLDER.test(name)).map((name) => store.locate(location, name));
  const found: FoundSavepoint[] = [];
  for (const place of places) {
    const bytes = await store.read(place, SAVEPOINT_MANIFEST);
    const savepoint = asSavepoint(() => unframe(bytes, store.locate(place, SAVEPOINT_MANIFEST)));
    found.push({ location: place, savepoint: savepoint as StoredSavepoint });
  }
  return found.sort((a, b) => a.savepoint.takenAt - b.savepoint.takenAt);
}

/** Guessing among several could repeat far more output than was meant. */
export function theOnlyOne(found: readonly FoundSavepoint[], place: string): FoundSavepoint {
  const newest = found.at(-1);
  if (!newest) {
    throw new FatalError(
      `There is no savepoint in ${place}.\n` +
        "Give a folder that `penstock savepoint` or `penstock stop --savepoint` has made. A job's state goes with --state.",
    );
  }
  if (found.length === 1) return newest;
  throw new FatalError(`${place} holds ${found.length} savepoints. Name one; the newest is ${newest.location}.`);
}

/** The state files in order, each checked against the manifest. */
export async function* readSavepointFiles(
  store: SavepointStore,
  { location, savepoint }: FoundSavepoint,
): AsyncGenerator<Uint8Array> {
  for (const [index, checksum] of savepoint.checksums.entries()) {
    const name = savepointFileName(index);
    const [bytes, place] = [await store.read(location, name), store.locate(location, name)];
    if (asSavepoint(() => checkFrame(bytes, place)) !== checksum) throw damaged(place, "is of another savepoint");
    yield bytes as Uint8Array;
  }
}

function asSavepoint<T>(read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof DamagedStateError ? damaged(error.place, error.problem) : error;
  }
}

const damaged = (place: string, problem: string): FatalError =>
  new FatalError(`The savepoint is damaged: ${place} ${problem}.\nCopy its whole folder again, or use another one.`);

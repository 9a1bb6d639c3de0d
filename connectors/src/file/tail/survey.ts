// Tells which file is which after a look: rotation renames files, or copies one and then cuts it.
import { beginsWith, Ends, hasHeadOf, type Fingerprint } from "./fingerprint.js";
import { look, lookFor, opened, type Sighting } from "./sightings.js";
import type { TailedFile } from "./tail-split.js";

/** A file that the enumerator knows of. */
export interface Tracked {
  file: TailedFile;
  /** The id of its split, while a reader has it. */
  splitId?: string;
  /** Whether that reader waits at its end. */
  waits?: boolean;
  /** How it was at the last look. */
  last?: { readonly sighting: Sighting; readonly whole: Fingerprint };
  /** In how many looks in a row it was not found. */
  misses: number;
}

export interface Found {
  /** Missing for a new file. */
  readonly tracked: Tracked | undefined;
  /** Whether a reader had it when the look began. */
  readonly wasActive: boolean;
  readonly sighting: Sighting;
  readonly whole: Fingerprint;
}

export interface Survey {
  /** Oldest first. */
  readonly found: readonly Found[];
  /** Of the files that no reader had. */
  readonly missing: readonly Tracked[];
  /** The origins whose reader has yet to notice a rotation. Until it has, nothing of theirs is taken for new. */
  readonly unsettled: ReadonlySet<string>;
}

/** Changes nothing, so it may run beside the enumerator's hooks. Throws `Moved` if files move under it. */
export async function survey(path: string, tracked: readonly Tracked[]): Promise<Survey> {
  const [active, resting] = [
    tracked.filter(({ splitId }) => splitId),
    new Set(tracked.filter(({ splitId }) => !splitId)),
  ];
  const sightings = await look(path, [...new Set(tracked.map(({ file }) => file.origin))]);
  const unclaimed = new Map(sightings.map((each) => [each.inode, each]));
  const claims = new Map<Sighting, Tracked>();
  const claim = (each: Tracked, sighting: Sighting | undefined): void => {
    if (sighting) claims.set(sighting, each);
    if (sighting) unclaimed.delete(sighting.inode);
  };
  for (const each of active) claim(each, unclaimed.get(each.file.inode));

  let missing = [...resting];
  for (const recognise of [byInode, byContent, byOtherName]) {
    const left: Tracked[] = [];
    for (const each of missing) {
      const sighting = await recognise(each, unclaimed);
      if (sighting && !sightings.includes(sighting)) sightings.unshift(sighting);
      claim(each, sighting);
      if (!sighting) left.push(each);
    }
    missing = left;
  }

  const all: Found[] = [];
  for (const sighting of sightings) {
    const each = claims.get(sighting);
    const isSkipped = !each && (sighting.size === 0 || (await isCopy(sighting, [...claims.keys()])));
    if (isSkipped) continue;
    const whole = each?.last && isUnchanged(each, sighting) ? each.last.whole : await fingerprintOf(sighting);
    all.push({ tracked: each, wasActive: each !== undefined && !resting.has(each), sighting, whole });
  }
  // This comes last, for a copy that was not recognised above is one whose original has been cut by now.
  const unsettled = new Set<string>();
  const hasNews = all.some((each) => !each.tracked);
  for (const each of active) {
    const sighting = sightings.find(({ inode }) => inode === each.file.inode);
    const isSure = sighting && !hasNews && isUnchanged(each, sighting);
    const isIntact = isSure || (sighting && each.last && (await holds(sighting, each.last.whole)));
    if (!isIntact || sighting?.path !== each.file.path) unsettled.add(each.file.origin);
  }
  const isSettled = ({ tracked: each, sighting }: Found): boolean =>
    each && resting.has(each) ? true : !unsettled.has(each?.file.origin ?? sighting.origin);
  return { found: all.filter(isSettled), missing, unsettled };
}

type Recognition = (tracked: Tracked, unclaimed: ReadonlyMap<string, Sighting>) => Promise<Sighting | undefined>;

const byInode: Recognition = async (tracked, unclaimed) => {
  const sighting = unclaimed.get(tracked.file.inode);
  return sighting && (isUnchanged(tracked, sighting) || (await holds(sighting, tracked.file.read)))
    ? sighting
    : undefined;
};

/** A copy that rotation made, or the file itself on another disk. */
const byContent: Recognition = async ({ file: { origin, read } }, unclaimed) => {
  const relatives = read.offset === 0 ? [] : [...unclaimed.values()].filter((each) => each.origin === origin);
  for (const each of relatives) if (await holds(each, read)) return each;
  // The reader may have got lines that were written after the copy was made.
  for (const each of relatives.filter(({ path, size }) => path !== origin && size < read.offset))
    if (await opened(each, (handle) => hasHeadOf(handle, read))) return each;
  return undefined;
};

const byOtherName: Recognition = async ({ file }) => {
  const [sighting] = file.read.offset === 0 && file.seen === 0 ? [] : await lookFor(file);
  return sighting && (await holds(sighting, file.read)) ? sighting : undefined;
};

/** Whether it has a rotation's name, and all of it is also the beginning of a file that is known. */
async function isCopy(sighting: Sighting, known: readonly Sighting[]): Promise<boolean> {
  const originals = sighting.path === sighting.origin ? [] : known.filter(({ path }) => path === sighting.origin);
  for (const each of originals) if (await holds(each, await fingerprintOf(sighting))) return true;
  return false;
}

const isUnchanged = ({ last }: Tracked, { inode, size, modified }: Sighting): boolean =>
  last?.sighting.inode === inode && last.sighting.size === size && last.sighting.modified === modified;

const holds = (sighting: Sighting, part: Fingerprint): Promise<boolean> =>
  opened(sighting, (handle) => beginsWith(handle, part));

const fingerprintOf = (sighting: Sighting): Promise<Fingerprint> =>
  opened(sighting, async (handle) => (await Ends.of(handle, sighting.size)).fingerprint);

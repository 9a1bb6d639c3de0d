import { crc32 } from "node:zlib";
import { FatalError } from "penstock";
import {
  createSplit,
  fileIsGone,
  inReadingOrder,
  isSameVersion,
  isStarted,
  takeStamp,
  type FileSplit,
  type Stamp,
} from "./file-split.js";
import { unpacked } from "./gunzip.js";
import type { SourceSettings } from "./source-settings.js";
import type { Listing, OpenFile } from "./source-storage.js";

const CHECKSUM_BYTES = 1024 * 1024;

/**
 * Fits all the splits of one file, finished or not, to the file as it is now; undefined if they fit as they are.
 *
 * Every stretch that was read must be found again, whole and in order: in its old place, or moved by just as much as
 * the file's size has changed. What lies between those stretches is then still to be read, so that each record of the
 * edited file is read once.
 */
export async function reconcile(
  settings: SourceSettings<unknown>,
  splits: readonly FileSplit[],
  listing: Pick<Listing, "stat"> = settings.storage,
): Promise<FileSplit[] | undefined> {
  const { storage } = settings;
  const sorted = splits.toSorted(inReadingOrder);
  const [first] = sorted;
  if (!first) return undefined;
  const entry = await listing.stat(first.file);
  if (entry && sorted.every(({ stamp }) => isSameVersion(stamp, entry))) return undefined;

  const opened = await storage.open(first.file);
  const file = opened && (await unpacked(opened, settings));
  const started = sorted.some(isStarted);
  const finished = started && sorted.every(({ offset, end }) => offset === end);
  if (!file) {
    if (finished || first.stamp.size === 0) return undefined;
    throw fileIsGone(storage.display(first.file), started);
  }
  try {
    const stamp = await takeStamp(file);
    if (!started) return [createSplit(first.file, stamp)];
    if (!finished && sorted.some((split) => wasCut(split.stamp, stamp))) throw cutShort(file, first.stamp);
    const moved =
      finished && file.size !== first.stamp.size ? undefined : await relocate(settings, file, sorted, stamp);
    if (moved) return moved;
    throw finished ? changedAfterReading(file) : changedWhereRead(file, sorted.length > 1);
  } finally {
    await file.close();
  }
}

/** A shorter file was edited, not cut, if it still ends with the same line, or if only that line can have changed. */
function wasCut({ size, lastLine }: Stamp, now: Required<Stamp>): boolean {
  return lastLine !== undefined && size - now.size > lastLine.bytes && lastLine.checksum !== now.lastLine.checksum;
}

async function relocate(
  { format }: SourceSettings<unknown>,
  file: OpenFile,
  sorted: readonly FileSplit[],
  stamp: Stamp,
): Promise<FileSplit[] | undefined> {
  const moved: FileSplit[] = [];
  // A range that was not begun has no place of its own to find. It joins the one before.
  for (const split of sorted.filter((each) => each.part === 0 || isStarted(each))) {
    const previous = moved.at(-1);
    const fitsAt = async (start: number): Promise<boolean> => {
      const offset = start + split.offset - split.start;
      if (previous ? start < previous.offset : start !== 0) return false;
      // The last record may have had no line end, and then whatever follows it now would be half a record.
      if (split.offset === split.stamp.size ? offset !== file.size : offset > file.size) return false;
      if (previous && (await format.findRecordStart?.(file, start)) !== start) return false;
      return (await checksum(file, start, offset)) === split.checksum;
    };
    const growth = file.size - split.stamp.size;
    const shift = (await fitsAt(split.start))
      ? 0
      : growth !== 0 && (await fitsAt(split.start + growth))
        ? growth
        : null;
    if (shift === null) return undefined;

    const start = split.start + shift;
    if (previous) previous.end = start;
    // The state of a later range may count what comes before it, such as lines, and that may have changed.
    const state = previous ? undefined : split.state;
    moved.push({ ...split, start, offset: split.offset + shift, end: file.size, state, stamp });
  }
  return moved;
}

async function checksum(file: OpenFile, start: number, end: number): Promise<number> {
  let sum = 0;
  for (let offset = start; offset < end; offset += CHECKSUM_BYTES) {
    sum = crc32(await file.read(offset, Math.min(CHECKSUM_BYTES, end - offset)), sum);
  }
  return sum;
}

function cutShort({ name, size }: OpenFile, before: Stamp): FatalError {
  return new FatalError(
    `${name} was cut or replaced since the checkpoint: it had ${before.size} bytes, has ${size}, and ends differently. ` +
      "Put the whole file back, or start over with --fresh.",
  );
}

function changedWhereRead({ name }: OpenFile, inRanges: boolean): FatalError {
  const where = inRanges ? ", or in places far apart while several readers shared it" : "";
  return new FatalError(
    `${name} has changed since the checkpoint in the part that was already read${where}. ` +
      "Put the earlier version back, or start over with --fresh.",
  );
}

function changedAfterReading({ name }: OpenFile): FatalError {
  return new FatalError(
    `${name} has changed since it was read to its end, and each file is read only once. ` +
      "Put the earlier version back, move the file away, or start over with --fresh.",
  );
}

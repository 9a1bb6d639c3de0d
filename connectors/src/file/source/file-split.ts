import { crc32 } from "node:zlib";
import { FatalError, type SourceSplit } from "penstock";
import type { InputFile } from "../../formats/index.js";
import type { OpenFile } from "./source-storage.js";

/** A file, or a range of one, and the position reached in its unpacked bytes. It is part of the stored format. */
export interface FileSplit extends SourceSplit {
  /** The absolute path. */
  readonly file: string;
  /** Tells the ranges of a file apart, and rises with `start`. A whole file is part 0. */
  readonly part: number;
  readonly start: number;
  end: number;
  /** Just past the last record emitted. */
  offset: number;
  /** The CRC-32 of the bytes from `start` to `offset`. */
  checksum: number;
  /** The format's resume state. */
  state?: unknown;
  /** The version of the file that these offsets are about. */
  stamp: Stamp;
}

export interface Stamp {
  readonly size: number;
  readonly version: string;
  /** Tells a file whose end is gone from one that an edit made shorter. Known once the file has been opened. */
  readonly lastLine?: { readonly bytes: number; readonly checksum: number };
}

const LAST_LINE_BYTES = 4096;

export function createSplit(file: string, stamp: Stamp, part = 0, start = 0, end = stamp.size): FileSplit {
  // Only a file with nothing below its name is cut, so the id of a range is never that of another file.
  return { id: part === 0 ? file : `${file}/${part}`, file, part, start, end, offset: start, checksum: 0, stamp };
}

export function isStarted({ start, offset, state }: FileSplit): boolean {
  return offset > start || state !== undefined;
}

/** Sizes say nothing, for a gzipped file has one in the storage and another once it is open. */
export function isSameVersion(a: Pick<Stamp, "version">, b: Pick<Stamp, "version">): boolean {
  return a.version === b.version;
}

/** By name, then by place in the file. */
export function inReadingOrder(a: FileSplit, b: FileSplit): number {
  return a.file === b.file ? a.part - b.part : a.file < b.file ? -1 : 1;
}

export async function takeStamp(file: InputFile & Pick<OpenFile, "version">): Promise<Required<Stamp>> {
  const { size, version } = file;
  const tail = await file.read(Math.max(0, size - LAST_LINE_BYTES), LAST_LINE_BYTES);
  // An editor may add or drop the final line end. The zeros are those of UTF-16.
  let end = tail.length;
  while (end > 0 && [0, 10, 13].includes(tail[end - 1] as number)) end--;
  const line = tail.subarray(0, end);
  const start = Math.max(line.lastIndexOf(10), line.lastIndexOf(13)) + 1;
  return { size, version, lastLine: { bytes: tail.length - start, checksum: crc32(line.subarray(start)) } };
}

export function fileIsGone(name: string, started: boolean): FatalError {
  return new FatalError(
    started
      ? `${name} is gone, and the job has read only part of it. Put it back, or start over with --fresh.`
      : `${name} is gone, and the job has not read it yet. Put it back, or put an empty file there to skip it.`,
  );
}

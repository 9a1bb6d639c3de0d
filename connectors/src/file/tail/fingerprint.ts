import { open, type FileHandle } from "node:fs/promises";
import { crc32 } from "node:zlib";
import { missingOrThrow } from "../source/local-source-storage.js";

/**
 * Recognises the first `offset` bytes of a file by their two ends. An inode alone will not do: a file can be cut and
 * written again, and the number of a deleted one is soon given to another.
 */
export interface Fingerprint {
  readonly offset: number;
  readonly head: number;
  readonly last: number;
}

const END_BYTES = 1024;

/** The two ends of the bytes so far. */
export class Ends {
  private constructor(
    readonly offset: number,
    private readonly head: Buffer,
    private readonly last: Buffer,
  ) {}

  /** Of a shorter file, they match nothing. */
  static async of(handle: FileHandle, offset: number): Promise<Ends> {
    const length = Math.min(offset, END_BYTES);
    const head = await readAt(handle, 0, length);
    return new Ends(offset, head, offset === length ? head : await readAt(handle, offset - length, length));
  }

  get fingerprint(): Fingerprint {
    return { offset: this.offset, head: crc32(this.head), last: crc32(this.last) };
  }

  followedBy(bytes: Uint8Array): Ends {
    const head = this.head.length < END_BYTES ? Buffer.concat([this.head, bytes.subarray(0, END_BYTES)]) : this.head;
    const last = Buffer.concat([this.last, bytes.subarray(-END_BYTES)]);
    return new Ends(this.offset + bytes.length, head.subarray(0, END_BYTES), last.subarray(-END_BYTES));
  }
}

export async function beginsWith(handle: FileHandle, { offset, head, last }: Fingerprint): Promise<boolean> {
  const found = (await Ends.of(handle, offset)).fingerprint;
  return found.head === head && found.last === last;
}

export async function hasHeadOf(handle: FileHandle, { offset, head }: Fingerprint): Promise<boolean> {
  return crc32(await readAt(handle, 0, Math.min(offset, END_BYTES))) === head;
}

/** Gives fewer bytes only at the end of the file. */
export async function readAt(handle: FileHandle, offset: number, length: number): Promise<Buffer> {
  const bytes = Buffer.allocUnsafe(length);
  let filled = 0;
  while (filled < length) {
    const { bytesRead } = await handle.read(bytes, filled, length - filled, offset + filled);
    if (bytesRead === 0) break;
    filled += bytesRead;
  }
  return bytes.subarray(0, filled);
}

/** Undefined if the name is no longer that of this inode. */
export async function openInode({ path, inode }: { path: string; inode: string }): Promise<FileHandle | undefined> {
  const handle = await open(path).catch((error: unknown) => missingOrThrow(path, error));
  let isSame = false;
  try {
    isSame = handle !== undefined && `${(await handle.stat({ bigint: true })).ino}` === inode;
  } finally {
    if (!isSame) await handle?.close();
  }
  return isSame ? handle : undefined;
}

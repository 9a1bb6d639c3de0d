import type { OpenFile } from "./source-storage.js";

interface Window {
  readonly start: number;
  readonly end: number;
  readonly space: Buffer;
  readonly bytes: Promise<Buffer>;
}

/** A little more than a format's block. Windows overlap by this, so that a block always lies within one of them. */
const OVERLAP = 68 * 1024;
const MAX_WINDOW = 1024 * 1024;

/**
 * Serves small reads from a large one, and fetches the next large one while those are decoded.
 *
 * It fills the same two buffers by turns, and hands out copies. A new buffer for each window would live long enough to
 * reach the old generation, where tens of megabytes of them wait for a full collection.
 *
 * @param budget - The bytes that this file may hold now. With too few, nothing is fetched early.
 */
export function readAhead(file: OpenFile, budget: () => number): OpenFile {
  let current: Window | undefined;
  let next: Window | undefined;
  /** Reads take turns, so that no buffer is filled again while one of them waits for it. */
  let lastRead: Promise<unknown> = Promise.resolve();

  function load(start: number, size: number, spare: Buffer | undefined): Window {
    const length = Math.max(0, Math.min(size, file.size - start));
    const space = spare?.length === length ? spare : Buffer.allocUnsafeSlow(length);
    const bytes = file.read(start, length, space);
    // The failure belongs to whoever asks for these bytes, and perhaps nobody will.
    bytes.catch(() => undefined);
    return { start, end: start + length, space, bytes };
  }

  async function read(offset: number, length: number): Promise<Buffer> {
    const end = Math.min(offset + length, file.size);
    const size = Math.max(OVERLAP, Math.min(MAX_WINDOW, Math.floor(budget() / 2)));
    if (end - offset > size) return file.read(offset, length);
    const window =
      [current, next].find((each) => each && each.start <= offset && end <= each.end) ??
      load(file.size <= size ? 0 : offset, size, current?.space);
    if (window !== current) {
      const spare = window.space === current?.space ? undefined : current?.space;
      current = window;
      next = size >= 4 * OVERLAP && window.end < file.size ? load(window.end - OVERLAP, size, spare) : undefined;
    }
    return Buffer.from((await window.bytes).subarray(offset - window.start, end - window.start));
  }

  return {
    name: file.name,
    size: file.size,
    version: file.version,
    close: () => file.close(),
    read(offset, length) {
      const bytes = lastRead.then(() => read(offset, length));
      lastRead = bytes.catch(() => undefined);
      return bytes;
    },
  };
}

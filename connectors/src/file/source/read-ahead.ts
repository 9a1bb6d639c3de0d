import type { OpenFile } from "./source-storage.js";

interface Window {
  readonly start: number;
  readonly end: number;
  readonly bytes: Promise<Buffer>;
}

/** A little more than a format's block. Windows overlap by this, so that a block always lies within one of them. */
const OVERLAP = 68 * 1024;
const MAX_WINDOW = 1024 * 1024;

/**
 * Serves small reads from a large one, and fetches the next large one while those are decoded.
 * @param budget - The bytes that this file may hold now. With too few, nothing is fetched early.
 */
export function readAhead(file: OpenFile, budget: () => number): OpenFile {
  let current: Window | undefined;
  let next: Window | undefined;

  function load(start: number, length: number): Window {
    const bytes = file.read(start, length);
    // The failure belongs to whoever asks for these bytes, and perhaps nobody will.
    bytes.catch(() => undefined);
    return { start, end: Math.min(start + length, file.size), bytes };
  }

  return {
    name: file.name,
    size: file.size,
    version: file.version,
    close: () => file.close(),
    async read(offset, length) {
      const end = Math.min(offset + length, file.size);
      const size = Math.max(OVERLAP, Math.min(MAX_WINDOW, Math.floor(budget() / 2)));
      const window =
        [current, next].find((each) => each && each.start <= offset && end <= each.end) ??
        (file.size <= size ? load(0, size) : load(offset, Math.max(length, size)));
      if (window !== current) {
        current = window;
        next = size >= 4 * OVERLAP && window.end < file.size ? load(window.end - OVERLAP, size) : undefined;
      }
      return (await window.bytes).subarray(offset - window.start, end - window.start);
    },
  };
}

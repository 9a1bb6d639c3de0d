import type { Line } from "./line-split.js";

export const CHUNK_BYTES = 16 * 1024;

/** Cuts the chunks of one file into lines. A line that a chunk leaves unfinished waits for the next. */
export class LineCutter {
  #rest = Buffer.alloc(0);
  #position: number;

  constructor(offset: number) {
    this.#position = offset;
  }

  /** The byte at which the next chunk must begin. */
  get position(): number {
    return this.#position;
  }

  /** An empty chunk is the end of the file, which also ends a last line that has no line end. */
  cut(chunk: Uint8Array): Line[] {
    const bytes = Buffer.concat([this.#rest, chunk]);
    const base = this.#position - this.#rest.length;
    this.#position += chunk.length;
    if (chunk.length === 0) return bytes.length > 0 ? [{ text: bytes.toString(), end: this.#position }] : [];

    const lines: Line[] = [];
    let start = 0;
    for (let stop = bytes.indexOf("\n"); stop !== -1; stop = bytes.indexOf("\n", start)) {
      lines.push({ text: bytes.toString("utf8", start, stop), end: base + stop + 1 });
      start = stop + 1;
    }
    this.#rest = bytes.subarray(start);
    return lines;
  }
}

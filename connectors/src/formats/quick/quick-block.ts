import type { DecodeProgress, RecordBlock, RecordOutput } from "../file-format.js";
import { Malformed } from "../malformed.js";
import { CURSOR, INPUT, loadBlock, type QuickReader } from "./input.js";
import type { Specializer } from "./specializer.js";

const [input, cursor] = [INPUT, CURSOR];
const [LF, CR, QUOTE] = [10, 13, 34];

/** A quick way to the records of a text format, for files in UTF-8. It reads only records of one line. */
export interface QuickSyntax<T> {
  readonly specializer: Specializer<QuickReader, never>;
  /** Makes a record of what was read. If it throws {@link Malformed}, the plain path reports that. */
  readonly finish?: (value: unknown) => T;
}

/** What a quick block leaves to the plain path. */
export interface PlainPath<T> {
  /** Whether a quote can hide a line end. */
  readonly hasQuotes: boolean;
  blockOf(bytes: Buffer): RecordBlock<T>;
  /** Counts lines that were read quickly, and returns the state from which to resume after them. */
  passLines(lines: number): unknown;
}

/** Tries the quick reader on each line, and hands those at which it steps aside to a plain block. */
export class QuickBlock<T> implements RecordBlock<T> {
  /** Where the next line begins, or else the plain block. */
  #at = 0;
  #plain: RecordBlock<T> | undefined;

  constructor(
    readonly bytes: Buffer,
    private readonly quick: QuickSyntax<T>,
    private readonly path: PlainPath<T>,
  ) {}

  decode(output: RecordOutput<T>, limit: number): DecodeProgress {
    for (let left = limit; ;) {
      if (!this.#plain) {
        const read = this.#readQuickly(output, left);
        const state = this.path.passLines(read);
        left -= read;
        if (left <= 0 || this.#at === this.bytes.length) return { consumed: this.#at, state };
        this.#plain = this.path.blockOf(this.bytes.subarray(this.#at, this.#endOfMiss()));
      }
      const progress = this.#plain.decode(output, left--);
      const consumed = this.#at + progress.consumed;
      if (progress.consumed < this.#plain.bytes.length || consumed === this.bytes.length)
        return { ...progress, consumed };
      this.#at = consumed;
      this.#plain = undefined;
    }
  }

  /** Returns how many records it has collected. */
  #readQuickly(output: RecordOutput<T>, limit: number): number {
    const { bytes } = this;
    const { specializer, finish } = this.quick;
    const read = specializer.offer();
    let at = this.#at;
    let count = 0;
    for (; read && count < limit && at < bytes.length; count++) {
      loadBlock(bytes);
      let record = read(at);
      let end = cursor[0] as number;
      if (record === undefined || input[input[end] === CR ? ++end : end] !== LF) break;
      if (finish && (record = tryToFinish(finish, record)) === undefined) break;
      output.collect(record as T);
      at = end + 1;
    }
    this.#at = at;
    specializer.hits += count;
    return count;
  }

  /** After the one record that was missed, where that is easy to find. Otherwise the plain block takes all the rest. */
  #endOfMiss(): number {
    const { bytes } = this;
    if (!this.quick.specializer.offer()) return bytes.length;
    let isQuoted = false;
    for (let at = this.#at; at < bytes.length; at++) {
      const byte = bytes[at];
      if (byte === QUOTE) isQuoted = this.path.hasQuotes;
      if (byte === LF || (byte === CR && bytes[at + 1] !== LF)) return isQuoted ? bytes.length : at + 1;
    }
    return bytes.length;
  }
}

function tryToFinish<T>(finish: (value: unknown) => T, value: unknown): T | undefined {
  try {
    return finish(value);
  } catch (error) {
    if (error instanceof Malformed) return undefined;
    throw error;
  }
}

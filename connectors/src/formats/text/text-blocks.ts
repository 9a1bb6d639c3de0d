import { isUtf8 } from "node:buffer";
import type { DecodeProgress, FileRange, RecordBlock, RecordOutput } from "../file-format.js";
import { Malformed } from "../malformed.js";
import { fitsBlock } from "../quick/input.js";
import { QuickBlock, type PlainPath, type QuickSyntax } from "../quick/quick-block.js";
import { RecordScanner, type CellSyntax } from "./record-scanner.js";
import { invalidTextReason } from "./text-encoding.js";
import type { TextFile } from "./text-file.js";

/** What `parse` returns for text that holds no record. */
export const BLANK = Symbol("blank");

/** Thrown by `parse` when only other parts of the file can tell what a record means. It gets the record again. */
export class Undecided extends Error {
  constructor(readonly lookUp: Promise<void>) {
    super();
  }
}

/** How the records of one file are written. */
export interface RecordSyntax<T> {
  /** The offset of the first record, after any byte-order mark and header. */
  readonly start: number;
  /** Given if cells may be quoted. */
  readonly cells?: CellSyntax;
  /** Gets a record without its line end. Throws {@link Malformed} for a bad one. */
  parse(record: string): T | typeof BLANK;
  readonly quick?: QuickSyntax<T>;
}

/** V8 copies a shorter slice by itself. */
const SHORTEST_SHARED_SLICE = 13;

/** For a `parse` that keeps parts of its record, which is a slice and would keep its whole block alive. */
export const detached = (record: string): string =>
  record.length < SHORTEST_SHARED_SLICE ? record : ` ${record}`.slice(1);

/** Shared by the blocks of a range. A range that begins mid-file counts the lines before it only if it must name one. */
interface LineCount {
  /** Where the range was begun or resumed. */
  readonly offset: number;
  /** The number of the line there. */
  first: number | undefined;
  /** The lines decoded since. */
  passed: number;
}

const nextLine = ({ first, passed }: LineCount): number | undefined =>
  first === undefined ? undefined : first + passed;

/** Implements `FileFormat.read` for text. The resume state is the number of the next line, where that is known. */
export async function* readTextBlocks<T>(
  source: TextFile,
  range: FileRange,
  syntax: RecordSyntax<T>,
): AsyncGenerator<RecordBlock<T>> {
  let offset = Math.max(range.offset, syntax.start);
  let first = typeof range.state === "number" ? range.state : undefined;
  if (offset === syntax.start) first = await source.lineAt(offset);
  if (range.offset < offset) {
    const bytes = await source.file.read(range.offset, offset - range.offset);
    yield { bytes, decode: () => ({ consumed: bytes.length }) };
  }
  const count: LineCount = { offset, first, passed: 0 };
  const quick = source.encoding.name === "utf-8" ? syntax.quick : undefined;
  const plain: PlainPath<T> = {
    hasQuotes: syntax.cells !== undefined,
    blockOf: (bytes) => new TextBlock(bytes, source, syntax, count),
    passLines(lines) {
      count.passed += lines;
      return nextLine(count);
    },
  };
  while (offset < range.end) {
    const bytes = await source.readRecords(offset, range.end, syntax.cells);
    if (bytes.length === 0) return;
    offset += bytes.length;
    yield quick && fitsBlock(bytes) ? new QuickBlock(bytes, quick, plain) : plain.blockOf(bytes);
  }
}

class TextBlock<T> implements RecordBlock<T> {
  readonly #source: TextFile;
  readonly #syntax: RecordSyntax<T>;
  readonly #count: LineCount;
  #scanner: RecordScanner | undefined;
  /** Whether the scanner has the true text. If not, it has the encoding's view, and records are decoded one by one. */
  #isDecoded = false;
  #consumed = 0;
  /** The place in the scanner's text that matches `#consumed`. */
  #index = 0;

  constructor(
    readonly bytes: Buffer,
    source: TextFile,
    syntax: RecordSyntax<T>,
    count: LineCount,
  ) {
    this.#source = source;
    this.#syntax = syntax;
    this.#count = count;
  }

  decode(output: RecordOutput<T>, limit: number): DecodeProgress {
    const scanner = (this.#scanner ??= this.#scan());
    const syntax = this.#syntax;
    const count = this.#count;
    let left = limit;
    while (left > 0 && scanner.advance()) {
      let text: string | undefined;
      let record: T | typeof BLANK;
      try {
        text = this.#isDecoded ? scanner.text.slice(scanner.start, scanner.end) : this.#decodeRecord(scanner);
        record = syntax.parse(text);
      } catch (error) {
        if (error instanceof Undecided) return this.#putOff(scanner, error.lookUp);
        if (!(error instanceof Malformed)) throw error;
        if (count.first === undefined) return this.#putOff(scanner, this.#findFirstLine());
        const origin = `${this.#source.file.name}:${nextLine(count)}`;
        output.reject({ raw: text ?? this.#bytesOf(scanner).toString(), reason: error.message, origin });
        count.passed += scanner.lines;
        left--;
        continue;
      }
      count.passed += scanner.lines;
      if (record === BLANK) continue;
      output.collect(record);
      left--;
    }
    return this.#progress(scanner.text, scanner.next);
  }

  #scan(): RecordScanner {
    const { encoding } = this.#source;
    this.#isDecoded = encoding.name === "utf-8" && isUtf8(this.bytes);
    const text = this.#isDecoded ? this.bytes.toString() : encoding.view(this.bytes);
    return new RecordScanner(text, this.#syntax.cells);
  }

  #bytesOf({ start, end }: RecordScanner): Buffer {
    const { unit } = this.#source.encoding;
    return this.bytes.subarray(start * unit, end * unit);
  }

  #decodeRecord(scanner: RecordScanner): string {
    const { encoding } = this.#source;
    const text = encoding.decode(this.#bytesOf(scanner));
    if (text === undefined) throw new Malformed(invalidTextReason(encoding));
    return text;
  }

  #putOff(scanner: RecordScanner, waitFor: Promise<void>): DecodeProgress {
    scanner.stepBack();
    return { ...this.#progress(scanner.text, scanner.start), waitFor };
  }

  async #findFirstLine(): Promise<void> {
    this.#count.first = await this.#source.lineAt(this.#count.offset);
  }

  #progress(text: string, index: number): DecodeProgress {
    if (index === text.length) this.#consumed = this.bytes.length;
    else if (this.#isDecoded) this.#consumed += Buffer.byteLength(text.slice(this.#index, index));
    else this.#consumed = index * this.#source.encoding.unit;
    this.#index = index;
    return { consumed: this.#consumed, state: nextLine(this.#count) };
  }
}

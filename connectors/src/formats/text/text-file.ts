import { FatalError } from "penstock";
import type { InputFile } from "../file-format.js";
import { beginsLine, lastRecord, RecordScanner, type CellSyntax } from "./record-scanner.js";
import { detectEncoding, HEAD_BYTES, type TextEncoding } from "./text-encoding.js";
import type { TextSettings } from "./text-options.js";

const LF = 10;

/** A file of text, read in blocks that end where a record ends. */
export class TextFile {
  private constructor(
    readonly file: InputFile,
    readonly encoding: TextEncoding,
    /** The offset after the byte-order mark. */
    readonly start: number,
    private readonly settings: TextSettings,
  ) {}

  static async open(file: InputFile, settings: TextSettings): Promise<TextFile> {
    const { encoding, start } = detectEncoding(file.name, await file.read(0, HEAD_BYTES), settings.encoding);
    return new TextFile(file, encoding, start, settings);
  }

  /**
   * One or more whole records from `offset`, where a record begins. The window doubles until it holds one, so a long
   * record is scanned about twice in all. Of a growing file, there may be none yet.
   */
  async readRecords(offset: number, end: number, cells?: CellSyntax): Promise<Buffer> {
    const { unit } = this.encoding;
    const { blockBytes, maxRecordBytes } = this.settings;
    for (let window = blockBytes; ; window *= 2) {
      const most = Math.min(window, maxRecordBytes);
      // One unit more shows whether the last line end is whole: a CR may have an LF after it.
      const bytes = await this.file.read(offset, Math.min(most - (most % unit) + unit, end - offset));
      const isAll = end - offset <= most;
      if (isAll && this.file.isGrowing) return this.#endedRecords(bytes, cells);
      if (isAll && !cells) return bytes;

      const lastLf = unit === 1 && !cells ? bytes.lastIndexOf(LF, -2) : -1;
      if (lastLf >= 0) return bytes.subarray(0, lastLf + 1);

      const view = this.encoding.view(bytes);
      const { start, openQuote } = lastRecord(view, cells);
      // A quote that is left open on the very last line spoils no other row, so that row is just a bad record.
      if (isAll && (openQuote < 0 || !/[\r\n][^\r\n]/.test(view.slice(openQuote)))) return bytes;
      if (start > 0) return bytes.subarray(0, start * unit);
      if (openQuote >= 0 && (isAll || most === maxRecordBytes)) {
        throw await this.#unclosedQuote(offset + openQuote * unit, isAll);
      }
      if (most === maxRecordBytes) throw await this.#tooLong(offset);
    }
  }

  /** The text of each record from `offset` on, as far as it can be decoded, with the offset after it. */
  async *records(offset: number, cells: CellSyntax): AsyncGenerator<{ text: string | undefined; end: number }[]> {
    const { encoding, file } = this;
    for (let at = offset; at < file.size;) {
      const bytes = await this.readRecords(at, file.size, cells);
      if (bytes.length === 0) return;
      const scanner = new RecordScanner(encoding.view(bytes), cells);
      const found = [];
      while (scanner.advance()) {
        const text = encoding.decode(bytes.subarray(scanner.start * encoding.unit, scanner.end * encoding.unit));
        found.push({ text, end: at + Math.min(scanner.next * encoding.unit, bytes.length) });
      }
      yield found;
      at += bytes.length;
    }
  }

  /** The first offset from `offset` on at which a line begins, or else the file's size. */
  async findLineStart(offset: number): Promise<number> {
    if (offset <= this.start) return offset === 0 ? 0 : this.start;
    const { unit } = this.encoding;
    for await (const { view, at } of this.#views(offset + (offset % unit) - unit, this.file.size)) {
      for (let index = 1; index < view.length; index++) if (beginsLine(view, index)) return at + index * unit;
    }
    return this.file.size;
  }

  /** The number of the line that holds `offset`, from 1. It reads all that comes before. */
  async lineAt(offset: number): Promise<number> {
    let line = 1;
    for await (const { view } of this.#views(this.start, offset + this.encoding.unit)) {
      // The first line of a view began in the view before.
      const scanner = new RecordScanner(view);
      for (scanner.advance(); scanner.advance();) line++;
    }
    return line;
  }

  /** A CR at the very end may be half of a CRLF. */
  #endedRecords(bytes: Buffer, cells: CellSyntax | undefined): Buffer {
    const view = this.encoding.view(bytes);
    const { start, openQuote } = lastRecord(view, cells);
    const length = view.endsWith("\n") && openQuote < 0 ? view.length : Math.max(0, start);
    return bytes.subarray(0, length * this.encoding.unit);
  }

  /** Each view begins with the last unit of the one before, so that every pair of neighbours is in one view. */
  async *#views(from: number, to: number): AsyncGenerator<{ view: string; at: number }> {
    const { unit } = this.encoding;
    const step = this.settings.blockBytes * unit;
    for (let at = from; at + unit < to; at += step) {
      yield { view: this.encoding.view(await this.file.read(at, Math.min(step + unit, to - at))), at };
    }
  }

  async #unclosedQuote(offset: number, atEnd: boolean): Promise<FatalError> {
    const place = `${this.file.name}:${await this.lineAt(offset)}`;
    return new FatalError(
      atEnd
        ? `${place}: a quote opens here and is never closed. Close it, or remove it.`
        : `${place}: a quote opens here and is not closed within ${this.settings.maxRecordBytes} bytes. ` +
            "Close it, or raise the format's option maxRecordBytes if the row is really that long.",
    );
  }

  async #tooLong(offset: number): Promise<FatalError> {
    return new FatalError(
      `${this.file.name}:${await this.lineAt(offset)}: the record is longer than ${this.settings.maxRecordBytes} bytes. ` +
        "Check that the file has one record on each line, or raise the format's option maxRecordBytes.",
    );
  }
}

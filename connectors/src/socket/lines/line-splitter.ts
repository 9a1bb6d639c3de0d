import { SHOWN_BYTES, type Message } from "../messages.js";

const [LF, CR] = [10, 13];
const BYTE_ORDER_MARK = Buffer.from("\ufeff");

/** Cuts bytes into lines that end in LF or CRLF. It holds little more than the limit, however long a line is. */
export class LineSplitter {
  #held: Buffer[] = [];
  #heldBytes = 0;
  /** Set once a line that is too long has been reported, until its end. */
  #isSkipping = false;
  #lines = 0;

  constructor(private readonly limit: number) {}

  /** The bytes of a line that has not ended. */
  get unended(): number {
    return this.#heldBytes;
  }

  add(bytes: Buffer): Message[] {
    const lines: Message[] = [];
    let start = 0;
    for (let end; (end = bytes.indexOf(LF, start)) >= 0; start = end + 1) {
      if (!this.#isSkipping) lines.push(this.#take(bytes.subarray(start, end)));
      this.#isSkipping = false;
    }
    if (this.#isSkipping || start === bytes.length) return lines;
    this.#held.push(bytes.subarray(start));
    this.#heldBytes += bytes.length - start;
    // The line's CR, and a mark before the first line, do not count.
    this.#isSkipping = this.#heldBytes > this.limit + 1 + BYTE_ORDER_MARK.length;
    return this.#isSkipping ? [...lines, this.#take(Buffer.alloc(0))] : lines;
  }

  /** The last line needs no end. */
  end(): Message[] {
    return this.#heldBytes > 0 ? [this.#take(Buffer.alloc(0))] : [];
  }

  #take(rest: Buffer): Message {
    let bytes = this.#heldBytes > 0 ? Buffer.concat([...this.#held.splice(0), rest]) : rest;
    this.#heldBytes = 0;
    const number = ++this.#lines;
    if (number === 1 && bytes.subarray(0, 3).equals(BYTE_ORDER_MARK)) bytes = bytes.subarray(3);
    if (bytes.at(-1) === CR) bytes = bytes.subarray(0, -1);
    if (bytes.length <= this.limit) return { bytes, number };
    return { bytes: Buffer.from(bytes.subarray(0, Math.min(this.limit, SHOWN_BYTES))), number, isTooLong: true };
  }
}

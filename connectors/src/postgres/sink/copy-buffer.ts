import { copyField } from "../column-codec.js";

const [TAB, NEWLINE, SPACE, ZERO, BACKSLASH, DELETE] = [9, 10, 32, 48, 92, 127];
const FIRST_BYTES = 16 * 1024;
/** Above this, a native scan and copy is quicker than a loop. */
const SHORT_TEXT = 64;

/** Lines of COPY's text format. Joining strings instead takes twice as long. */
export class CopyBuffer {
  /** Set it back to undo a line. */
  length = 0;
  #bytes = Buffer.allocUnsafe(FIRST_BYTES);

  /** Leaves this one empty. */
  take(): Buffer {
    const taken = this.#bytes.subarray(0, this.length);
    this.#bytes = Buffer.allocUnsafe(Math.max(FIRST_BYTES, Math.ceil(this.length * 1.1)));
    this.length = 0;
    return taken;
  }

  text(text: string): void {
    if (text.length > SHORT_TEXT) return this.#verbatim(copyField(text));
    const bytes = this.#reserve(text.length);
    let at = this.length;
    for (let index = 0; index < text.length; index++) {
      const code = text.charCodeAt(index);
      if (code < SPACE || code > DELETE || code === BACKSLASH) return this.#verbatim(copyField(text));
      bytes[at++] = code;
    }
    this.#endField(at);
  }

  /** A whole number from 0 up. */
  count(count: number): void {
    if (count > 0x7fffffff) return this.text(`${count}`);
    const bytes = this.#reserve(10);
    let end = this.length + 1;
    for (let limit = 10; limit <= count; limit *= 10) end++;
    for (let at = end - 1, rest = count; at >= this.length; at--, rest = (rest / 10) | 0)
      bytes[at] = ZERO + (rest % 10);
    this.#endField(end);
  }

  null(): void {
    const bytes = this.#reserve(2);
    bytes[this.length] = BACKSLASH;
    bytes[this.length + 1] = "N".charCodeAt(0);
    this.#endField(this.length + 2);
  }

  endLine(): void {
    this.#bytes[this.length - 1] = NEWLINE;
  }

  #verbatim(text: string): void {
    const bytes = this.#reserve(Buffer.byteLength(text));
    this.#endField(this.length + bytes.write(text, this.length));
  }

  #endField(at: number): void {
    this.#bytes[at] = TAB;
    this.length = at + 1;
  }

  #reserve(fieldBytes: number): Buffer {
    const needed = this.length + fieldBytes + 1;
    if (needed > this.#bytes.length) {
      const larger = Buffer.allocUnsafe(Math.max(needed, 2 * this.#bytes.length));
      this.#bytes.copy(larger, 0, 0, this.length);
      this.#bytes = larger;
    }
    return this.#bytes;
  }
}

import { copyField } from "../column-codec.js";

const [TAB, NEWLINE, SPACE, MINUS, POINT, ZERO, BACKSLASH, DELETE] = [9, 10, 32, 45, 46, 48, 92, 127];
const FIRST_BYTES = 16 * 1024;
/** Above this, a native scan and copy is quicker than a loop. */
const SHORT_TEXT = 64;
/** Nine digits and six make fifteen, and no two decimals of that length are the same double. */
const [BILLION, MILLION] = [1e9, 1e6];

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
    this.#endField(writeDigits(this.#reserve(10), this.length, count));
  }

  /** Writes a number of few digits as JavaScript prints it, but makes no string. Returns false for any other. */
  tryNumber(value: number): boolean {
    const size = Math.abs(value);
    if (!(size < BILLION) || Object.is(value, -0)) return false;
    const whole = size | 0;
    let millionths = whole === size ? 0 : (Math.round(size * MILLION) - whole * MILLION) | 0;
    if (whole !== size && (whole * MILLION + millionths) / MILLION !== size) return false;

    const bytes = this.#reserve(17);
    let at = this.length;
    if (value < 0) bytes[at++] = MINUS;
    at = writeDigits(bytes, at, whole);
    if (millionths > 0) bytes[at++] = POINT;
    for (; millionths > 0; millionths = (millionths % 100_000) * 10) bytes[at++] = ZERO + ((millionths / 100_000) | 0);
    this.#endField(at);
    return true;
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

/** Takes a whole number below 2³¹, and returns the place after its digits. */
function writeDigits(bytes: Buffer, start: number, count: number): number {
  let end = start + 1;
  for (let rest = count | 0; rest >= 10; rest = (rest / 10) | 0) end++;
  for (let at = end - 1, rest = count | 0; at >= start; at--, rest = (rest / 10) | 0) bytes[at] = ZERO + (rest % 10);
  return end;
}

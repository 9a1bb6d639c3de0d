import { MOST_SHORT_BYTES, shortText } from "./short-text.js";

const LONE_SURROGATE = /\p{Surrogate}/u;

/** Appends to a buffer that grows. */
export class ByteWriter {
  #buffer: Buffer;
  #view: DataView;
  #length = 0;

  constructor(capacity = 256) {
    // Never a slice of Node's pool, so that the result can be transferred to another thread.
    this.#buffer = Buffer.allocUnsafeSlow(capacity);
    this.#view = new DataView(this.#buffer.buffer);
  }

  /** The bytes written so far. */
  get length(): number {
    return this.#length;
  }

  byte(value: number): void {
    this.#reserve(1);
    this.#buffer[this.#length++] = value;
  }

  /** An integer from 0 to 2³² - 1, seven bits a byte. */
  count(value: number): void {
    this.#reserve(5);
    for (; value > 0x7f; value >>>= 7) this.#buffer[this.#length++] = (value & 0x7f) | 0x80;
    this.#buffer[this.#length++] = value;
  }

  float(value: number): void {
    this.#reserve(8);
    this.#view.setFloat64(this.#length, value, true);
    this.#length += 8;
  }

  bytes(value: Uint8Array): void {
    this.count(value.length);
    this.#reserve(value.length);
    this.#buffer.set(value, this.#length);
    this.#length += value.length;
  }

  /** Twice the byte count, plus one for UTF-16, which is used only where UTF-8 would lose a lone surrogate. */
  text(value: string): void {
    if (value.length <= MOST_SHORT_BYTES && this.#ascii(value)) return;
    const encoding = LONE_SURROGATE.test(value) ? "utf16le" : "utf8";
    const size = Buffer.byteLength(value, encoding);
    this.count(size * 2 + (encoding === "utf8" ? 0 : 1));
    this.#reserve(size);
    this.#length += this.#buffer.write(value, this.#length, size, encoding);
  }

  /** A copy of exactly what was written, with a buffer of its own. The writer is then empty again. */
  take(): Uint8Array<ArrayBuffer> {
    const bytes = new Uint8Array(this.#buffer.subarray(0, this.#length));
    this.#length = 0;
    return bytes;
  }

  #ascii(value: string): boolean {
    this.#reserve(value.length + 1);
    const buffer = this.#buffer;
    let at = this.#length;
    buffer[at++] = value.length * 2;
    for (let index = 0; index < value.length; index++) {
      const code = value.charCodeAt(index);
      if (code > 0x7f) return false;
      buffer[at++] = code;
    }
    this.#length = at;
    return true;
  }

  #reserve(size: number): void {
    if (this.#length + size <= this.#buffer.length) return;
    const grown = Buffer.allocUnsafeSlow(Math.max(this.#buffer.length * 2, this.#length + size));
    this.#buffer.copy(grown, 0, 0, this.#length);
    this.#buffer = grown;
    this.#view = new DataView(grown.buffer);
  }
}

/** Reads what a ByteWriter wrote. */
export class ByteReader {
  readonly #buffer: Buffer;
  readonly #view: DataView;
  #at = 0;

  constructor(bytes: Uint8Array) {
    this.#buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  /** The bytes read so far. */
  get position(): number {
    return this.#at;
  }

  get isAtEnd(): boolean {
    return this.#at >= this.#buffer.length;
  }

  byte(): number {
    return this.#view.getUint8(this.#at++);
  }

  count(): number {
    let value = 0;
    for (let shift = 0; ; shift += 7) {
      const byte = this.byte();
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) return value >>> 0;
    }
  }

  float(): number {
    return this.#view.getFloat64(this.#skip(8), true);
  }

  /** A copy, so that a small value does not keep a large buffer alive. */
  bytes(): Uint8Array<ArrayBuffer> {
    return new Uint8Array(this.#buffer.subarray(this.#skip(this.count()), this.#at));
  }

  text(): string {
    const header = this.count();
    const start = this.#skip(header >>> 1);
    if (header & 1) return this.#buffer.toString("utf16le", start, this.#at);
    const short = header >>> 1 <= MOST_SHORT_BYTES ? shortText(this.#buffer, start, header >>> 1) : undefined;
    return short ?? this.#buffer.toString("utf8", start, this.#at);
  }

  #skip(size: number): number {
    const start = this.#at;
    if ((this.#at += size) > this.#buffer.length) throw new RangeError("The bytes end in the middle of a value.");
    return start;
  }
}

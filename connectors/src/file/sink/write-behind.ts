/** Bytes are gathered up to this before they are written. At most two such buffers are held, and one batch. */
const BUFFER_BYTES = 512 * 1024;
/** A UTF-16 unit takes no more than this in UTF-8. */
const MAX_BYTES_PER_UNIT = 3;

/** Fills one buffer while the other is being written. They grow as needed, for most buckets get little. */
export class WriteBehind {
  /** All that was added. */
  bytes = 0;
  #filling = Buffer.alloc(0);
  #spare = Buffer.alloc(0);
  #filled = 0;
  /** The write in the background. It never rejects: its error is kept, and fails every later call. */
  #writing: Promise<void> = Promise.resolve();
  #failure: { error: unknown } | undefined;

  constructor(private readonly write: (bytes: Uint8Array) => Promise<void>) {}

  add(content: string | Uint8Array): Promise<void> | undefined {
    if (this.#failure) throw this.#failure.error;
    return this.#buffer(content) ? undefined : this.#flushAndBuffer(content);
  }

  /** Resolves when all that was added is written. */
  async drain(): Promise<void> {
    await this.#flush();
    await this.#written();
  }

  /** Resolves when nothing is being written, whatever came of it. */
  settled(): Promise<void> {
    return this.#writing;
  }

  /** Returns false if the content might not fit. */
  #buffer(content: string | Uint8Array): boolean {
    const isText = typeof content === "string";
    const needed = this.#filled + content.length * (isText ? MAX_BYTES_PER_UNIT : 1);
    if (needed > BUFFER_BYTES) return false;
    if (needed > this.#filling.length) {
      const larger = Buffer.allocUnsafeSlow(Math.min(BUFFER_BYTES, 4 * needed));
      this.#filling.copy(larger, 0, 0, this.#filled);
      this.#filling = larger;
    }
    if (!isText) this.#filling.set(content, this.#filled);
    const length = isText ? this.#filling.write(content, this.#filled) : content.length;
    this.#filled += length;
    this.bytes += length;
    return true;
  }

  async #flushAndBuffer(content: string | Uint8Array): Promise<void> {
    await this.#flush();
    if (this.#buffer(content)) return;
    await this.#written();
    const bytes = Buffer.from(content);
    this.bytes += bytes.length;
    this.#begin(bytes);
  }

  async #flush(): Promise<void> {
    if (this.#filled === 0) return;
    await this.#written();
    this.#begin(this.#filling.subarray(0, this.#filled));
    [this.#filling, this.#spare] = [this.#spare, this.#filling];
    this.#filled = 0;
  }

  #begin(bytes: Uint8Array): void {
    this.#writing = this.write(bytes).catch((error: unknown) => void (this.#failure = { error }));
  }

  async #written(): Promise<void> {
    await this.#writing;
    if (this.#failure) throw this.#failure.error;
  }
}

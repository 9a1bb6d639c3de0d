import type { SinkWriter, WriterContext } from "penstock";
import type { FileEncoder, FileFormat } from "../../formats/index.js";
import { partName } from "./part-name.js";
import type { SinkStorage, StagingFile } from "./sink-storage.js";

/** Bytes are gathered up to this before they are written. At most two such buffers are held, and one batch. */
const BUFFER_BYTES = 512 * 1024;
/** A UTF-16 unit takes no more than this in UTF-8. */
const MAX_BYTES_PER_UNIT = 3;

/** Stages one file for each checkpoint that has records. It fills one buffer while the other is being written. */
export class FileWriter<T, Staged> implements SinkWriter<T, Staged> {
  #encoder: FileEncoder<T>;
  #sequence = 0;
  #file: StagingFile<Staged> | undefined;
  #filling = Buffer.allocUnsafeSlow(BUFFER_BYTES);
  #spare = Buffer.allocUnsafeSlow(BUFFER_BYTES);
  #filled = 0;
  /** The write in the background. It never rejects: its error is kept, and fails every later call. */
  #writing: Promise<void> = Promise.resolve();
  #failure: { error: unknown } | undefined;

  constructor(
    private readonly storage: SinkStorage<Staged>,
    private readonly format: FileFormat<T>,
    private readonly context: WriterContext,
    /** What a bad record names as its origin. */
    private readonly origin: string,
  ) {
    this.#encoder = format.createEncoder();
  }

  write(records: readonly T[]): Promise<void> | undefined {
    if (this.#failure) throw this.#failure.error;
    const content = this.#encoder.encode(records, (raw, reason) =>
      this.context.reject({ raw, reason, origin: this.origin }),
    );
    return this.#buffer(content) ? undefined : this.#flushAndBuffer(content);
  }

  async prepareCommit(): Promise<Staged[]> {
    await this.#flush();
    await this.#written();
    if (!this.#file) return [];
    const staged = await this.#file.seal();
    this.#file = undefined;
    this.#encoder = this.format.createEncoder();
    return [staged];
  }

  async close(): Promise<void> {
    await this.#writing;
    // No checkpoint can refer to a file that was not sealed, and removing it gives a full disk its room back.
    await this.#file?.abandon();
    this.#file = undefined;
  }

  /** Returns false if the content might not fit. */
  #buffer(content: string | Uint8Array): boolean {
    const isText = typeof content === "string";
    if (content.length * (isText ? MAX_BYTES_PER_UNIT : 1) > BUFFER_BYTES - this.#filled) return false;
    if (!isText) this.#filling.set(content, this.#filled);
    this.#filled += isText ? this.#filling.write(content, this.#filled) : content.length;
    return true;
  }

  async #flushAndBuffer(content: string | Uint8Array): Promise<void> {
    await this.#flush();
    if (this.#buffer(content)) return;
    await this.#written();
    this.#writeBehind(Buffer.from(content));
  }

  async #flush(): Promise<void> {
    if (this.#filled === 0) return;
    await this.#written();
    this.#writeBehind(this.#filling.subarray(0, this.#filled));
    [this.#filling, this.#spare] = [this.#spare, this.#filling];
    this.#filled = 0;
  }

  #writeBehind(bytes: Uint8Array): void {
    this.#writing = this.#append(bytes).catch((error: unknown) => void (this.#failure = { error }));
  }

  async #append(bytes: Uint8Array): Promise<void> {
    this.#file ??= await this.storage.create(partName(this.context, this.#sequence++, this.format.extension));
    await this.#file.append(bytes);
  }

  async #written(): Promise<void> {
    await this.#writing;
    if (this.#failure) throw this.#failure.error;
  }
}

import { randomUUID } from "node:crypto";
import type { StagedFile, StagingFile } from "../../file/sink/sink-storage.js";
import { Bucket } from "../client/bucket.js";
import { abortUpload, createUpload, uploadPart, type Upload } from "../client/uploads.js";
import { putPiece } from "./kept-pieces.js";

/** A committable. It is part of the stored format. */
export interface PreparedUpload extends StagedFile {
  readonly uploadId: string;
  /** Of its parts, in order. */
  readonly etags: readonly string[];
  /** Also in the object's metadata, where it tells our object from another of that name. */
  readonly token: string;
  readonly hasPieces: boolean;
}

export const TOKEN = "penstock-token";
/** Some stores want all parts but the last to be of one size. */
const PART_BYTES = 8 * 1024 * 1024;
/** Well below 10,000 parts. */
export const MAX_OBJECT_BYTES = 8192 * PART_BYTES;
const LAST_REQUEST_MS = 2000;

/** Holds up to a part in memory. No checkpoint refers to the upload until it is sealed. */
export class StagingUpload implements StagingFile<PreparedUpload> {
  readonly #token = randomUUID();
  readonly #etags: string[] = [];
  #upload: Upload | undefined;
  #held: Buffer[] = [];
  #heldBytes = 0;
  #bytes = 0;
  /** How many of the bytes are in pieces. */
  #kept = 0;

  constructor(
    private readonly bucket: Bucket,
    private readonly name: string,
    private readonly mayBeKept: boolean,
  ) {}

  async append(bytes: Uint8Array): Promise<void> {
    for (let done = 0; done < bytes.length;) {
      const some = Buffer.from(bytes.subarray(done, done + PART_BYTES - this.#heldBytes));
      this.#held.push(some);
      [done, this.#heldBytes, this.#bytes] = [
        done + some.length,
        this.#heldBytes + some.length,
        this.#bytes + some.length,
      ];
      if (this.#heldBytes < PART_BYTES) continue;
      if (this.mayBeKept) await this.keep();
      await this.#sendPart();
    }
  }

  async keep(): Promise<void> {
    let [first, length] = [this.#held.length, 0];
    while (length < this.#bytes - this.#kept) length += (this.#held[--first] as Buffer).length;
    if (length > 0) await putPiece(this.bucket, this.name, this.#kept, Buffer.concat(this.#held.slice(first)));
    this.#kept = this.#bytes;
  }

  async seal(): Promise<PreparedUpload> {
    if (this.#heldBytes > 0) await this.#sendPart();
    const { UploadId: uploadId } = this.#upload as Upload;
    return {
      name: this.name,
      bytes: this.#bytes,
      uploadId,
      etags: this.#etags,
      token: this.#token,
      hasPieces: this.#kept > 0,
    };
  }

  /** The attempt's own signal has fired by now. The next start aborts the upload if this cannot. */
  async abandon(): Promise<void> {
    if (!this.#upload) return;
    const bucket = new Bucket(this.bucket.place, { signal: AbortSignal.timeout(LAST_REQUEST_MS) });
    await abortUpload(bucket, this.#upload).catch(() => undefined);
  }

  async #sendPart(): Promise<void> {
    const { bucket } = this;
    this.#upload ??= await createUpload(bucket, bucket.keyOf(this.name), { [TOKEN]: this.#token });
    const part = Buffer.concat(this.#held);
    [this.#held, this.#heldBytes] = [[], 0];
    this.#etags.push(await uploadPart(bucket, this.#upload, this.#etags.length + 1, part));
  }
}

// Where a job keeps its state or a savepoint when it is given an s3:// URL. The runtime loads it by the name
// "penstock/internal/s3", and it carries no compatibility promise.
import { FatalError } from "penstock";
import { Bucket } from "./client/bucket.js";
import { placeOf } from "./client/connection.js";
import { statusOf } from "./client/errors.js";

/** It stays, so that two processes that start at once cannot spoil each other's test. */
const PROBE = ".conditional-writes";

/** The runtime's `Storage`. The endpoint, the region and the credentials come from the environment. */
export class S3StateStorage {
  readonly #bucket: Bucket;
  #probe: Promise<void> | undefined;

  constructor(url: string) {
    this.#bucket = new Bucket(placeOf("The place for state", url, {}));
  }

  async list(folder: string): Promise<string[]> {
    const objects = await this.#bucket.list(this.#bucket.keyOf(folder && `${folder}/`), "/");
    return objects.map(({ Key }) => Key.slice(this.#bucket.keyOf("").length).replace(/\/$/, ""));
  }

  read(name: string): Promise<Uint8Array | undefined> {
    return this.#bucket.get(this.#bucket.keyOf(name));
  }

  async create(name: string, bytes: Uint8Array): Promise<boolean> {
    await (this.#probe ??= this.#checkConditionalWrites()).catch((error: unknown) => {
      this.#probe = undefined;
      throw error;
    });
    return this.#bucket.putIfAbsent(this.#bucket.keyOf(name), bytes);
  }

  remove(name: string): Promise<void> {
    return this.#bucket.remove(this.#bucket.keyOf(name));
  }

  async #checkConditionalWrites(): Promise<void> {
    const takes = (): Promise<boolean> =>
      this.#bucket
        .putIfAbsent(this.#bucket.keyOf(PROBE), Buffer.from(crypto.randomUUID()))
        .catch((error: unknown) => statusOf(error) === 501 || Promise.reject(error as Error));
    if (!(await takes()) || !(await takes())) return;
    throw new FatalError(
      `Cannot keep state in ${this.#bucket.place.url}: the store does not heed If-None-Match, so two processes could ` +
        "both commit. Use a store that has conditional writes, or a directory.",
    );
  }
}

import { posix } from "node:path";
import { DataLossError, FatalError } from "penstock";
import { mapInBatches } from "../../file/in-batches.js";
import type { SinkStorage } from "../../file/sink/sink-storage.js";
import { MOST_TRIES, type Bucket } from "../client/bucket.js";
import { abortUpload, completeUpload, isOpen, listUploads } from "../client/uploads.js";
import { dropPieces, readPieces } from "./kept-pieces.js";
import { MAX_OBJECT_BYTES, StagingUpload, TOKEN, type PreparedUpload } from "./staging-upload.js";

const REQUESTS_AT_ONCE = 16;

export function s3SinkStorage(bucket: Bucket): SinkStorage<PreparedUpload> {
  const dropKept = async (names: readonly string[]): Promise<void> => {
    for (const name of names) await dropPieces(bucket, name, () => true);
  };
  return {
    maxFileBytes: MAX_OBJECT_BYTES,
    // `discard` has just shown that the bucket is there.
    prepare: async () => {},
    create: async (name, mayBeKept) => new StagingUpload(bucket, name, mayBeKept),
    readKept: (file) => readPieces(bucket, file),
    dropKept,
    async publish(files) {
      await mapInBatches(files, (file) => publish(bucket, file), REQUESTS_AT_ONCE);
      await dropKept(files.filter(({ hasPieces }) => hasPieces).map(({ name }) => name));
    },
    put: (name, content) => bucket.put(bucket.keyOf(name), content),
    async discard(shouldGo, isKept) {
      const uploads = (await listUploads(bucket, bucket.keyOf(""))).filter(({ Key }) => shouldGo(posix.basename(Key)));
      await mapInBatches(uploads, (upload) => abortUpload(bucket, upload), REQUESTS_AT_ONCE);
      await dropPieces(bucket, "", (name) => shouldGo(name) && !isKept(name));
    },
  };
}

/** No answer to a completion tells "done before" from "aborted" on every store, so the object itself decides. */
async function publish(bucket: Bucket, { name, uploadId, etags, token }: PreparedUpload): Promise<void> {
  const upload = { Key: bucket.keyOf(name), UploadId: uploadId };
  const url = bucket.urlOf(upload.Key);
  const isPublished = async (): Promise<boolean> => {
    const object = await bucket.head(upload.Key);
    if (!object || object.Metadata?.[TOKEN] === token) return object !== undefined;
    throw new FatalError(
      `${url} exists with other content, and is never overwritten. Move it away, then run the job again.`,
    );
  };
  for (let tries = 1; !(await isPublished()); tries++) {
    try {
      return void (await completeUpload(bucket, upload, etags));
    } catch (error) {
      if (error instanceof FatalError) throw error;
      if (!(await isOpen(bucket, upload))) {
        if (await isPublished()) return;
        throw new DataLossError(
          `${url} belongs to the last checkpoint, but neither it nor its upload is there. Either it was moved, and must ` +
            "be put back for one run, or the upload was aborted, perhaps by a lifecycle rule. Then its records are " +
            "lost: start from a savepoint, or over with --fresh.",
        );
      }
      if (tries === MOST_TRIES) throw error;
      await bucket.backOff(tries);
    }
  }
}

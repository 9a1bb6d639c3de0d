// The parts of an open upload cannot be read, and Ceph completes an upload only with all of its parts, also those that a
// zombie added. So a file that stays open across checkpoints is kept a second time, in pieces that never change.
import { posix } from "node:path";
import { DataLossError } from "penstock";
import { mapInBatches } from "../../file/in-batches.js";
import type { StagedFile } from "../../file/sink/sink-storage.js";
import type { Bucket } from "../client/bucket.js";

const FOLDER = "_staging/";
const REMOVALS_AT_ONCE = 32;

const keyOf = (bucket: Bucket, name: string, offset: number): string =>
  bucket.keyOf(`${FOLDER}${posix.basename(name)}/${offset}`);

export function putPiece(bucket: Bucket, name: string, offset: number, bytes: Buffer): Promise<void> {
  return bucket.put(keyOf(bucket, name, offset), bytes);
}

/** A checkpoint falls between two pieces. */
export async function* readPieces(bucket: Bucket, { name, bytes }: StagedFile): AsyncGenerator<Buffer> {
  for (let offset = 0; offset < bytes;) {
    const piece = await bucket.get(keyOf(bucket, name, offset));
    if (!piece?.length || offset + piece.length > bytes) {
      throw new DataLossError(
        `${bucket.urlOf(keyOf(bucket, name, offset))} holds records of the last checkpoint, and is gone or changed. ` +
          "Put it back, or start from a savepoint, or over with --fresh.",
      );
    }
    offset += piece.length;
    yield piece;
  }
}

/** Of the file `name`, or of all if that is "". */
export async function dropPieces(bucket: Bucket, name: string, shouldGo: (name: string) => boolean): Promise<void> {
  const pieces = await bucket.list(bucket.keyOf(name ? `${FOLDER}${posix.basename(name)}/` : FOLDER));
  const doomed = pieces.filter(({ Key }) => shouldGo(posix.basename(posix.dirname(Key))));
  await mapInBatches(doomed, ({ Key }) => bucket.remove(Key), REMOVALS_AT_ONCE);
}

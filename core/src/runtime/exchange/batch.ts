import { emptyLike } from "../../base/empty-like.js";
import { FatalError, messageOf } from "../../base/errors.js";
import type { Key } from "../../state/key.js";
import { Unserializable, ValueReader, type ValueWriter } from "../../state/value-codec.js";

/** Records on one channel, with each watermark in its exact place among them. */
export interface Batch {
  readonly records: unknown[];
  readonly timestamps: number[];
  /** Empty unless the channel is keyed. */
  readonly keys: Key[];
  /** Empty unless records are combined. For an accumulator, how many records it stands for; for a record, 0. */
  readonly weights: number[];
  /** Pairs of numbers: how many records come before a watermark, and the watermark. */
  readonly marks: number[];
}

export const emptyBatch = (): Batch => ({
  records: emptyLike("object"),
  timestamps: emptyLike("float"),
  keys: emptyLike("object"),
  weights: [],
  marks: emptyLike("float"),
});

/** One buffer for another thread. Unlike a structured clone, it refuses a record that would not arrive equal. */
export function packBatch(
  { records, timestamps, keys, weights, marks }: Batch,
  writer: ValueWriter,
  sender: string,
): Uint8Array {
  writer.count(marks.length);
  for (const mark of marks) writer.float(mark);
  writer.value(keys);
  writer.value(weights);
  writer.count(records.length);
  try {
    for (let index = 0; index < records.length; index++) {
      writer.float(timestamps[index] as number);
      writer.value(records[index]);
    }
  } catch (error) {
    const reason = error instanceof Unserializable ? error.explanation : messageOf(error);
    throw new FatalError(
      `${sender}: a record cannot be sent to another subtask: ${reason}.\n` +
        "Map it to plain data first; bigint, Date, Map, Set and Uint8Array are fine too.",
    );
  }
  return writer.take();
}

export function unpackBatch(bytes: Uint8Array): Batch {
  const reader = new ValueReader(bytes);
  const { records, timestamps, marks } = emptyBatch();
  for (let left = reader.count(); left > 0; left--) marks.push(reader.float());
  const [keys, weights] = [reader.value() as Key[], reader.value() as number[]];
  const batch: Batch = { records, timestamps, keys, weights, marks };
  for (let left = reader.count(); left > 0; left--) {
    batch.timestamps.push(reader.float());
    batch.records.push(reader.value());
  }
  return batch;
}

/** A record costs at least this, which keeps a queue of small ones short, and so a barrier behind it quick. */
export const MIN_COST_PER_RECORD = 256;

/** The bytes that may be under way on one channel. */
export const channelWindow = (parallelism: number): number => Math.max(128 * 1024, (2 * 1024 * 1024) / parallelism);

import { checkOptions, type Sink } from "penstock";
import { SINK_RULES, sinkSettings, type FileSinkOptions } from "../../file/sink/sink-options.js";
import { storageSink } from "../../file/sink/storage-sink.js";
import { Bucket } from "../client/bucket.js";
import { CONNECTION_RULES, placeOf, type S3Connection } from "../client/connection.js";
import { s3SinkStorage } from "./s3-sink-storage.js";

/**
 * Writes records to objects below `path`, which is s3://bucket/prefix, exactly once. An object is a multipart upload
 * that is prepared at a checkpoint, and completed once that is stored.
 *
 * @example
 * ```ts
 * orders.sinkTo(s3Sink({ path: "s3://lake/orders", format: jsonLines(), rolling: { maxAge: "5m" } }));
 * ```
 */
export function s3Sink<T>(options: FileSinkOptions<T> & S3Connection): Sink<T> {
  checkOptions("s3Sink", options, { ...SINK_RULES, ...CONNECTION_RULES });
  const place = placeOf("s3Sink", options.path, options);
  return storageSink(sinkSettings("s3Sink", place.url, options), (context) =>
    s3SinkStorage(new Bucket(place, context)),
  );
}

import { checkOptions, type Source } from "penstock";
import { SOURCE_RULES, sourceSettings, type FileSourceOptions } from "../../file/source/source-options.js";
import { storageSource } from "../../file/source/storage-source.js";
import { Bucket } from "../client/bucket.js";
import { CONNECTION_RULES, placeOf, type S3Connection } from "../client/connection.js";
import { s3SourceStorage } from "./s3-source-storage.js";

/**
 * Reads objects exactly once, and resumes in mid-object. `path` is s3://bucket/ and then a key, a prefix that ends
 * where a "/" would, or a glob.
 *
 * @example
 * ```ts
 * job.source(s3Source({ path: "s3://lake/orders/*.csv.gz", format: csv(), watch: "30s" }));
 * ```
 */
export function s3Source<T>(options: FileSourceOptions<T> & S3Connection): Source<T> {
  checkOptions("s3Source", options, { ...SOURCE_RULES, ...CONNECTION_RULES });
  const place = placeOf("s3Source", options.path, options);
  return storageSource(sourceSettings("s3Source", place.url, options), (context) =>
    s3SourceStorage(new Bucket(place, context)),
  );
}

/**
 * Reads and writes objects in Amazon S3 and in stores that speak its protocol, exactly once.
 * @module penstock/s3
 */
export type { S3Connection } from "./client/connection.js";
export { s3Sink } from "./sink/s3-sink.js";
export { s3Source } from "./source/s3-source.js";

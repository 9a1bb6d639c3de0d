// Run with S3_CLIENT set to the JSON of `startS3()`'s client options.
import { gzipSync } from "node:zlib";
import * as sdk from "@aws-sdk/client-s3";
import type { FileSinkOptions } from "penstock/file";
import { csv, jsonLines } from "penstock/formats";
import { s3Sink, s3Source } from "penstock/s3";
import { sinkSuite, sourceSuite, type Scenario, type TestRecord } from "penstock/testing";
import { asCsv, asJson, columns, isHidden, recordsIn, ROLLING } from "../suite-files.js";

interface Target {
  Prefix: string;
  path: string;
  /** Through the proxy. */
  endpoint: string;
}

const Bucket = "conformance";
const direct = JSON.parse(process.env.S3_CLIENT ?? "{}");
let made: sdk.S3Client | undefined;
let created: Promise<unknown> | undefined;
const s3 = () => (made ??= new sdk.S3Client(direct));
const keysIn = async (Prefix: string) =>
  (await s3().send(new sdk.ListObjectsV2Command({ Bucket, Prefix }))).Contents ?? [];
const placeOf = ({ path, endpoint }: Target) => ({ path, client: { ...direct, endpoint } });

const fixture = {
  patience: "20s",
  async setUp({ name, proxy }: Scenario): Promise<Target> {
    await (created ??= s3().send(new sdk.CreateBucketCommand({ Bucket })));
    const { port } = await proxy({ host: "127.0.0.1", port: Number(new URL(direct.endpoint).port) });
    return { Prefix: `${name}/`, path: `s3://${Bucket}/${name}`, endpoint: `http://127.0.0.1:${port}` };
  },
  async tearDown({ Prefix }: Target) {
    const Objects = (await keysIn(Prefix)).map(({ Key }) => ({ Key }));
    if (Objects.length > 0) await s3().send(new sdk.DeleteObjectsCommand({ Bucket, Delete: { Objects } }));
    for (const key of fetched.keys()) if (key.startsWith(Prefix)) fetched.delete(key);
  },
} as const;

/** By key and ETag. */
const fetched = new Map<string, TestRecord[]>();

const sinkFixture = (options: Partial<FileSinkOptions<TestRecord>>) => ({
  ...fixture,
  createSink: (target: Target) => s3Sink<TestRecord>({ ...placeOf(target), format: jsonLines(), ...options }),
  async readCommitted({ Prefix }: Target) {
    const objects = (await keysIn(Prefix)).filter(({ Key }) => !isHidden(Key!));
    const contents = objects.map(async ({ Key, ETag }) => {
      if (!fetched.has(Key! + ETag)) {
        const { Body } = await s3().send(new sdk.GetObjectCommand({ Bucket, Key }));
        fetched.set(Key! + ETag, await recordsIn(Key!, Buffer.from(await Body!.transformToByteArray())));
      }
      return fetched.get(Key! + ETag)!;
    });
    return (await Promise.all(contents)).flat();
  },
  async listPending({ Prefix }: Target) {
    const { Uploads = [] } = await s3().send(new sdk.ListMultipartUploadsCommand({ Bucket, Prefix }));
    return [...Uploads, ...(await keysIn(`${Prefix}_staging/`))].map(({ Key }) => Key!);
  },
});

const put = async (Key: string, Body: string | Buffer) =>
  void (await s3().send(new sdk.PutObjectCommand({ Bucket, Key, Body })));

export default [
  sinkSuite({ name: "s3 sink", ...sinkFixture({}) }),
  sinkSuite({ name: "rolling s3 sink", ...sinkFixture({ ...ROLLING, bucket: undefined, manifest: true }) }),
  sourceSuite({
    ...fixture,
    name: "s3 source",
    append: ({ Prefix }, partition, records) => put(`${Prefix}${partition}.csv.gz`, gzipSync(asCsv(records))),
    createSource: (target) => s3Source({ ...placeOf(target), format: csv({ columns }) }),
  }),
  sourceSuite({
    ...fixture,
    name: "watching s3 source",
    ordered: false,
    append: ({ Prefix }, partition, records) => put(`${Prefix}${partition}-${records[0]?.sequence}`, asJson(records)),
    createSource: (target) => s3Source({ ...placeOf(target), format: jsonLines<TestRecord>(), watch: "25ms" }),
  }),
];

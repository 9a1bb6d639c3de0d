// What the suites of the file and S3 connectors share.
import { gunzipSync } from "node:zlib";
import type { TestRecord } from "penstock/testing";

export const columns = {
  id: "string",
  partition: "number",
  sequence: "number",
  timestamp: "number",
  payload: "string",
} as const;

export const asJson = (records: readonly TestRecord[]) => records.map((each) => `${JSON.stringify(each)}\n`).join("");

export const asCsv = (records: readonly TestRecord[]) =>
  [
    Object.keys(columns),
    ...records.map((each) => Object.values({ ...each, payload: `"${each.payload.replaceAll('"', '""')}"` })),
  ]
    .map((cells) => `${cells.join(",")}\n`)
    .join("");

export const isHidden = (name: string) => /(^|\/)[._]/.test(name);

export async function recordsIn(name: string, bytes: Buffer): Promise<TestRecord[]> {
  if (name.endsWith(".parquet")) {
    const { parquetReadObjects } = await import("hyparquet");
    const parsers = { stringFromBytes: (text: Uint8Array) => Buffer.from(text).toString() };
    return (await parquetReadObjects({ file: new Uint8Array(bytes).buffer, parsers })) as TestRecord[];
  }
  const text = (name.endsWith(".gz") ? gunzipSync(bytes) : bytes).toString();
  return text
    .split("\n")
    .slice(0, -1)
    .map((line) => JSON.parse(line));
}

/** Some files are ended by their size, and others stay open to the end. */
export const ROLLING = {
  bucket: ({ partition }: TestRecord) => `half=${partition % 2}`,
  rolling: { maxBytes: 1500 },
  compression: "gzip",
} as const;

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, it } from "vitest";
import { copyJob } from "../../../test/copy-job.js";
import { asText, numbered, scratch } from "../../../test/directories.js";
import { memoryFile, RUNS } from "../../../test/in-memory.js";
import { csv, lines } from "../../formats/index.js";
import { fileSource } from "../index.js";
import { unpacked } from "./gunzip.js";

const open = (bytes: Buffer, maxDecompressedBytes?: number) =>
  unpacked({ ...memoryFile(bytes), version: "1", close: async () => {} }, { maxDecompressedBytes });

it("gives any range of a file of several members, in any order", async () => {
  const plain = Buffer.from(asText(numbered(150_000)));
  const packed = Buffer.concat([plain.subarray(0, 300_001), plain.subarray(300_001)].map((part) => gzipSync(part)));
  const anyRead = fc.tuple(fc.nat(plain.length + 9), fc.nat(300_000));
  await fc.assert(
    fc.asyncProperty(fc.array(anyRead, { minLength: 4 }), async (reads) => {
      const file = await open(packed);
      expect(file.size).toBe(plain.length);
      for (const [offset, length] of reads)
        expect((await file.read(offset, length)).equals(plain.subarray(offset, offset + length))).toBe(true);
      await file.close();
    }),
    { ...RUNS, numRuns: RUNS.numRuns / 10 },
  );
});

it("refuses a file that is cut, damaged or too large before it gives a byte", async () => {
  const packed = gzipSync(asText(numbered(50_000)));
  await expect(open(packed.subarray(0, -100))).rejects.toThrow("input is gzipped, but damaged or cut short");
  await expect(open(Buffer.from(packed).fill(0, packed.length - 8, packed.length - 4))).rejects.toThrow("damaged");
  await expect(open(packed, 1000)).rejects.toThrow("unpacks to more than 1000 bytes");
  const bomb = Buffer.concat(Array(1000).fill(gzipSync(Buffer.alloc(1024 * 1024))));
  await expect(open(bomb)).rejects.toThrow("unpacks to more than 268435456 bytes");
});

it("resumes in a gzipped file, also once a bad row in it is mended", async () => {
  const rows = (last: string) => gzipSync(asText(["id", ...numbered(400), last]));
  const path = scratch({ "a.csv.gz": rows("oops") });
  const copy = copyJob(fileSource({ path, format: csv({ columns: { id: "number" } }) }));
  await copy.stopAfter(10);
  await expect(copy.run()).rejects.toThrow('a.csv.gz:402: column "id" is "oops"');
  writeFileSync(join(path, "a.csv.gz"), rows("400"));
  await copy.run();
  expect(copy.output().map(({ id }) => `${id}`)).toEqual(numbered(401));
});

it("reads a watched gzipped file once across a restart", async () => {
  const copy = copyJob(fileSource({ path: scratch({ "a.gz": gzipSync("a\nb\n") }), format: lines(), watch: "10ms" }));
  for (let run = 0; run < 2; run++) {
    const job = copy.start();
    await copy.untilOutputHas(2);
    await expect.poll(() => job.progress().lastCheckpoint).toBeDefined();
    expect((await job.stop()).status).toBe("stopped");
  }
  expect(copy.output()).toEqual(["a", "b"]);
});

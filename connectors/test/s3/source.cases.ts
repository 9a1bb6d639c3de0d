import { gzipSync } from "node:zlib";
import { lines } from "penstock/formats";
import { s3Source } from "penstock/s3";
import { describe, expect, it } from "vitest";
import { mapInBatches } from "../../src/file/in-batches.js";
import { copyJob } from "../copy-job.js";
import { asText, numbered } from "../directories.js";
import { captureLog } from "../running-jobs.js";
import { refuse, type TestS3 } from "./use-s3.js";

async function readAll(options: object, run = {}) {
  const copy = copyJob(s3Source({ format: lines(), ...options }));
  await copy.run({ restart: { strategy: "none" }, ...run });
  return copy.output();
}

export function sourceCases({ newBucket }: TestS3): void {
  describe("s3Source", () => {
    it("reads a key, a prefix or a glob, and no neighbour or hidden key", async () => {
      const { url, client, put } = await newBucket();
      const keys = ["in/a.txt", "in/deep/é +%?#&.txt", "in/[b].csv", "in/_skip.txt", "in/.deep/c.txt", "input/d.txt"];
      for (const key of keys) await put(key, gzipSync(`${key}\n`));
      await put("in/folder/", "");
      const read = async (path: string) =>
        (await readAll({ path: `${url}/${path}`, client })).map((key) => keys.indexOf(key)).sort();
      expect([
        await read("in"),
        await read("in/**/*.txt"),
        await read("in/[b].csv"),
        await read("i*/?.txt"),
        await read(""),
      ]).toEqual([[0, 1, 2], [0, 1], [2], [0, 5], [0, 1, 2, 5]]);
    });

    it("follows a listing past its first page", { timeout: 300_000 }, async () => {
      const { url, client, put } = await newBucket();
      await mapInBatches(numbered(1001), (name) => put(`in/${name === "999" ? "" : "-"}${name}.txt`, `${name}\n`), 8);
      expect(await readAll({ path: `${url}/in/[0-9]*.txt`, client })).toEqual(["999"]);
    });

    it("backs off when it is throttled, and takes a stalled body up where it stood", async () => {
      const [{ url, put, meddled }, log, ranges] = [await newBucket(), captureLog(), []];
      await put("a", asText(numbered(20_000)));
      let throttled = 0;
      const client = await meddled(({ headers }, response) => {
        if (throttled++ < 3) return refuse(response, 503, "SlowDown");
        return headers.range && ranges.push(headers.range) === 1 ? "stall-body" : undefined;
      });
      expect(await readAll({ path: url, client, requestTimeout: "2s" })).toEqual(numbered(20_000));
      expect(ranges).toEqual(["bytes=0-108889", "bytes=1000-108889"]);
      expect(log()).toContain("503 SlowDown");
    });

    it("resumes in an object, and never joins two versions of it", async () => {
      const { url, client, put } = await newBucket();
      await put("a", asText(numbered(1000)));
      const copy = copyJob(s3Source({ path: url, client, format: lines() }));
      await copy.stopAfter(5);
      await put("a", asText(numbered(1000, "other ")));
      await expect(copy.run()).rejects.toThrow(`${url}/a has changed since the checkpoint`);
      await put("a", asText(numbered(1001)));
      await copy.run();
      expect(copy.output()).toEqual(numbered(1001));
    });

    it("fails at once for a missing bucket, an empty prefix or wrong keys", async () => {
      const { url, client } = await newBucket();
      const fatal = (text: string) => ({ name: "FatalError", message: expect.stringContaining(text) });
      await expect(readAll({ path: `${url}-not/in`, client })).rejects.toMatchObject(
        fatal("the bucket does not exist"),
      );
      await expect(readAll({ path: `${url}/in`, client })).rejects.toMatchObject(fatal("has no file to read"));
      const wrong = { ...client, credentials: { ...client.credentials, secretAccessKey: "wrong" } };
      await expect(readAll({ path: url, client: wrong })).rejects.toMatchObject(
        fatal("does not accept the credentials"),
      );
      expect(() => s3Source({ path: "s3://key:secret@bucket", client, format: lines() })).toThrow(
        /^(?!.*secret).*s3:\/\/bucket\/prefix/,
      );
    });
  });
}

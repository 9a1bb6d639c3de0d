import { appendFileSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { gunzipSync } from "node:zlib";
import { fromCollection, Job } from "penstock";
import { globSync } from "tinyglobby";
import { describe, expect, it } from "vitest";
import { committed, numbered, scratch } from "../../../test/directories.js";
import { byHand } from "../../../test/sink-by-hand.js";
import { csv, lines, parquet } from "../../formats/index.js";
import { fileSink, type FileSinkOptions } from "../index.js";

function setUp(options: Partial<FileSinkOptions<string>>) {
  const path = join(scratch(), "out");
  const files = () => globSync("**/part-*", { cwd: path }).sort();
  const contents = () => files().map((name) => [dirname(name), readFileSync(join(path, name), "utf8")]);
  return { path, files, contents, sink: byHand(fileSink({ path, format: lines(), ...options })) };
}

describe("buckets", () => {
  it("are directories below the sink's, which no record can leave", async () => {
    const { path, contents, sink } = setUp({ bucket: (name) => (name === "throws" ? JSON.parse("") : name) });
    const bad = [
      "../up",
      "a/../../up",
      "/tmp/up",
      "a\\..\\up",
      "_hidden",
      "a/.b",
      "a//b",
      "a\0",
      "x".repeat(300),
      5,
      "throws",
    ];
    await sink.commit(await (await sink.writer(1)).prepare(["day=1/é #?", ...bad, "", "day=1/é #?/"]));
    expect(contents()).toEqual([
      ["day=1/é #?", "day=1/é #?\nday=1/é #?/\n"],
      [".", "\n"],
    ]);
    expect(sink.bad.map(({ raw }) => raw)).toEqual(bad);
    expect(sink.bad[0].reason).toBe('its bucket is "../up", which would leave the sink\'s directory');
    expect(readdirSync(dirname(path))).toEqual(["out"]);
  });

  it("are bounded, by ending the file that was used longest ago", async () => {
    const { contents, sink } = setUp({ bucket: (name) => name, maxOpenBuckets: 2, rolling: {} });
    const writer = await sink.writer(1);
    for (const name of ["a", "b", "a"]) await writer.write([name]);
    await sink.commit(await writer.prepare(["c"]));
    expect(contents()).toEqual([["b", "b\n"]]);
    expect(sink.logged).toEqual([expect.stringContaining("more than 2 buckets")]);
  });
});

describe("a rolling file", () => {
  it("stays open across checkpoints until it is large enough, and then holds little more", async () => {
    const { path, contents, sink } = setUp({ rolling: { maxBytes: 1000 } });
    const writer = await sink.writer(1);
    for (const record of numbered(5)) expect(await writer.prepare([record])).toEqual([]);
    await sink.commit(await writer.prepare(numbered(1000).slice(5), { endOfInput: true }));
    expect(contents().map(([, text]) => Math.floor(text.length / 10))).toEqual([100, 100, 100, 88]);
    expect(committed(path)).toEqual(numbered(1000));
  });

  it("ends by its age while no record comes, and at a savepoint", async () => {
    const aging = await setUp({ rolling: { maxAge: "300ms" } }).sink.writer(1);
    await aging.write(["a"]);
    await expect.poll(() => aging.prepare(), { timeout: 10_000 }).toHaveLength(1);
    const saved = await setUp({ rolling: {} }).sink.writer(1);
    expect([await saved.prepare(["a"], { savepoint: true }), saved.state()]).toEqual([[expect.anything()], []]);
  });

  it("is copied at a restore, as far as the checkpoint has it, while a zombie appends", async () => {
    const { path, files, sink } = setUp({ format: csv(), rolling: {}, compression: "gzip" });
    const zombie = await sink.writer(1);
    await zombie.prepare([{ id: "kept" }]);
    const state = zombie.state();
    await zombie.prepare([{ id: "not kept" }]);
    await sink.abortPending(2, state);
    await sink.writer(2, state);
    await sink.abortPending(3, state);
    appendFileSync(join(path, `.${state[0].name}.staged`), "half a member");
    await sink.commit(await (await sink.writer(3, state)).prepare([{ id: "new" }], { endOfInput: true }));
    expect(files().map((name) => `${gunzipSync(readFileSync(join(path, name)))}`)).toEqual(["id\nkept\n", "id\nnew\n"]);
    expect(readdirSync(path)).toEqual([expect.stringMatching(/\.csv\.gz$/), expect.stringMatching(/\.csv\.gz$/)]);
  });

  it("outlives its writer, and is a loss if it is gone", async () => {
    const { path, sink } = setUp({ rolling: {} });
    const writer = await sink.writer(1);
    await writer.prepare(["a"]);
    await writer.close();
    rmSync(join(path, `.${writer.state()[0].name}.staged`));
    await expect(sink.writer(2, writer.state())).rejects.toMatchObject({ name: "DataLossError" });
  });
});

it("lists every file in one manifest, and marks the end", async () => {
  const [path, state] = [scratch(), scratch()];
  const job = new Job({ name: "listed", state, parallelism: 2, checkpointInterval: "20ms" });
  job
    .source(fromCollection(numbered(100)), { recordsPerSecond: 400 })
    .sinkTo(fileSink({ path, format: lines(), manifest: true, bucket: (record) => `${record.length}` }));
  await job.run();
  const manifests = globSync("_manifests/*", { cwd: path, absolute: true }).map((each) =>
    JSON.parse(readFileSync(each, "utf8")),
  );
  const files = globSync("*/part-*", { cwd: path }).map((name) => ({
    path: name,
    bytes: readFileSync(join(path, name)).length,
  }));
  const byPath = (a, b) => a.path.localeCompare(b.path);
  expect(manifests.flatMap((each) => each.files).sort(byPath)).toEqual(files.sort(byPath));
  expect(manifests[0]).toEqual({
    version: 1,
    checkpointId: expect.any(Number),
    watermark: null,
    files: expect.any(Array),
  });
  expect(readdirSync(path)).toEqual(["1", "2", "_SUCCESS", "_manifests"]);
});

it("refuses options that cannot work", () => {
  expect(() => setUp({ rolling: { maxSize: 5 } })).toThrow('rolling: unknown option "maxSize"');
  expect(() => setUp({ format: parquet({ columns: { id: "number" } }), compression: "gzip" })).toThrow(
    "to parquet() instead",
  );
});

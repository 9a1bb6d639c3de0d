import { execFileSync } from "node:child_process";
import { readFileSync, renameSync, rmSync, truncateSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Job, type BadRecord, type Source } from "penstock";
import { describe, expect, it } from "vitest";
import { copyJob } from "../../../test/copy-job.js";
import { asText, committed, numbered, scratch } from "../../../test/directories.js";
import { SAVED_AS } from "../../../test/in-memory.js";
import { csv, jsonLines, lines, type FileFormat } from "../../formats/index.js";
import { fileSink, fileSource } from "../index.js";
import { localSourceStorage } from "./local-source-storage.js";
import { storageSource } from "./storage-source.js";

const linesOf = (path: string): Source<string> => fileSource({ path, format: lines() });

/** A source that cuts even small files into ranges. */
function inRanges<T>(path: string, format: FileFormat<T>): Source<T> {
  const settings = { watch: undefined, inTimeOrder: false, maxOpenFiles: 1, minRangeBytes: 1 };
  return storageSource({ path, format, maxDecompressedBytes: undefined, ...settings }, () => localSourceStorage);
}

function edit(path: string, from: string, to: string): void {
  writeFileSync(path, readFileSync(path, "utf8").replace(from, to));
}

const fatal = (message: string): object => ({ name: "FatalError", message: expect.stringContaining(message) });

describe("fileSource's path", () => {
  const tree = {
    "b.txt": "b\n",
    "a/z.txt": "az\n",
    "a/y.log": "ay\n",
    "a/empty.txt": "",
    "a/.hidden.txt": "no\n",
    "_tmp/x.txt": "no\n",
    "a/_SUCCESS": "no\n",
    "c [1]/[d].txt": "cd\n",
    "c [1]/d.txt": "d\n",
  };

  it.each([
    [".", ["ay", "az", "b", "cd", "d"]],
    ["**/*.txt", ["az", "b", "cd", "d"]],
    ["*.txt", ["b"]],
    ["{a,b}", ["ay", "az"]],
    ["c [1]/[d].txt", ["cd"]],
    ["c [1]/*.txt", ["cd", "d"]],
    ["_tmp", ["no"]],
  ])("%s is read in name order", async (path, expected) => {
    const copy = copyJob(linesOf(join(scratch(tree), path)));
    await copy.run();
    expect(copy.output()).toEqual(expected);
  });

  it.each([
    ["missing.txt", "missing.txt does not exist"],
    ["missing/*.txt", "does not exist"],
    ["*.csv", "*.csv has no file to read"],
    ["only-hidden", "has no file to read"],
  ])("%s stops the job", async (path, message) => {
    const directory = scratch({ "a.txt": "a\n", "only-hidden/.a": "a\n" });
    await expect(copyJob(linesOf(join(directory, path))).run()).rejects.toMatchObject(fatal(message));
  });

  it.skipIf(process.platform === "win32")("is refused if it is a pipe", async () => {
    const pipe = join(scratch(), "pipe");
    execFileSync("mkfifo", [pipe]);
    await expect(copyJob(linesOf(pipe)).run()).rejects.toMatchObject(fatal("it is a pipe or a device"));
  });

  it("is not taken from a misspelt option", () => {
    expect(() => fileSource({ path: "in", format: lines(), wach: "1s" } as never)).toThrow('Did you mean "watch"?');
    expect(() => fileSource({ path: "in", format: lines(), wacth: "1s" } as never)).toThrow('Did you mean "watch"?');
  });
});

describe("a resumed fileSource", () => {
  it("goes on in mid-file, in the file's own encoding", async () => {
    const rows = numbered(20_000).map((id) => ({ id: Number(id), note: `é\r\n${id}` }));
    const text = `note;id\r\n${rows.map(({ id, note }) => `"${note}";${id}\r\n`).join("")}`;
    const path = scratch({ "a.csv": SAVED_AS["UTF-16LE"](text) });
    const copy = copyJob(fileSource({ path, format: csv({ columns: { id: "number", note: "string" } }) }));
    expect(await copy.stopAfter(10)).toMatchObject({ status: "stopped" });
    await copy.stopAfter(10, { parallelism: 2 });
    await copy.run();
    expect(copy.output().sort((a, b) => a.id - b.id)).toEqual(rows);
  });

  it("reads what is left in name order after coming down to one reader", async () => {
    const files = Object.fromEntries([..."abcd"].map((name) => [name, asText(numbered(9000, name))]));
    const copy = copyJob(linesOf(scratch(files)));
    await copy.stopAfter(30, { parallelism: 3 });
    const before = copy.output();
    await copy.run();
    const rest = [..."abcd"].flatMap((name) => numbered(9000, name)).filter((line) => !before.includes(line));
    expect(copy.output()).toEqual([...before, ...rest]);
  });

  it("names a bad row, and goes on once it is fixed", async () => {
    const path = join(
      scratch({ "orders.csv": asText(["amount", ...numbered(9000), '"12,50 EUR"', "7"]) }),
      "orders.csv",
    );
    const copy = copyJob(fileSource({ path, format: csv({ columns: { amount: "number" } }) }));
    await copy.stopAfter(10);
    await expect(copy.run()).rejects.toThrow('orders.csv:9002: column "amount" is "12,50 EUR", not a number');
    edit(path, '"12,50 EUR"', "12.5");
    await copy.run();
    expect(copy.output().map(({ amount }) => amount)).toEqual([...numbered(9000).map(Number), 12.5, 7]);
  });

  async function halfRead(): Promise<{ path: string; copy: ReturnType<typeof copyJob<string>> }> {
    const path = join(scratch({ a: "first\n", b: asText(numbered(9000, "b")), c: "last\n" }), "b");
    const copy = copyJob(linesOf(join(path, "..")));
    await copy.stopAfter(10);
    return { path, copy };
  }

  it.each([
    ["edited where it was read", (path: string) => edit(path, "b1\n", "x1\n"), "in the part that was already read"],
    ["cut before its position", (path: string) => truncateSync(path, 5), "was cut or replaced"],
    ["cut after its position", (path: string) => truncateSync(path, 40_000), "was cut or replaced"],
    ["replaced", (path: string) => writeFileSync(path, asText(numbered(9999, "x"))), "has changed"],
    ["deleted", (path: string) => rmSync(path), "b is gone, and the job has read only part"],
    ["deleted before its turn", (path: string) => rmSync(join(path, "../c")), "c is gone, and the job has not read"],
    ["changed after its end", (path: string) => edit(join(path, "../a"), "\n", "\nmore\n"), "was read to its end"],
  ])("refuses a file that was %s", async (_kind, damage, message) => {
    const { path, copy } = await halfRead();
    const before = copy.output();
    damage(path);
    await expect(copy.run()).rejects.toMatchObject(fatal(message));
    expect(copy.output()).toEqual(before);
  });

  it("takes a file that was copied back, and misses no file that it is done with", async () => {
    const { path, copy } = await halfRead();
    writeFileSync(`${path}.copy`, readFileSync(path));
    renameSync(`${path}.copy`, path);
    utimesSync(path, 1, 1);
    rmSync(join(path, "../a"));
    await copy.run();
    expect(copy.output()).toEqual(["first", ...numbered(9000, "b"), "last"]);
  });

  it("never mixes two versions of a file that is edited while the job runs", async () => {
    const all = numbered(300_000, "a-line-");
    const path = join(scratch({ a: asText(all) }), "a");
    const job = new Job({ name: "edit", state: join(scratch(), "state") });
    const out = scratch();
    let isEdited = false;
    job
      .source(linesOf(path))
      .filter(() => isEdited || (edit(path, "a-line-200000\n", "edited\n"), (isEdited = true)))
      .sinkTo(fileSink({ path: out, format: lines() }));
    expect(await job.run()).toMatchObject({ restarts: 1 });
    expect(committed(out).join()).toBe(all.with(200_000, "edited").join());
  });
});

describe("a file read in ranges", () => {
  it("is shared by the readers, and each line is read once across rescales and an edit", async () => {
    const all = numbered(30_000);
    const path = join(scratch({ a: asText(all) }), "a");
    const copy = copyJob(inRanges(path, lines()));
    await copy.stopAfter(60, { parallelism: 3 });
    expect(copy.output().some((line) => Number(line) > 20_000)).toBe(true);
    edit(path, "\n9000\n", "\nnine thousand\n");
    await copy.stopAfter(10, { parallelism: 2 });
    await copy.run();
    expect(copy.output().sort()).toEqual(all.with(9000, "nine thousand").sort());
  });

  it("gives its bad lines their true numbers", async () => {
    const bad = [1, 14_000, 14_001, 29_999];
    const path = join(scratch({ a: asText(numbered(30_000).map((x, index) => (bad.includes(index) ? "{" : x))) }), "a");
    const out = scratch();
    const job = new Job({ name: "bad", state: join(scratch(), "state"), parallelism: 3 });
    const source = job.source(inRanges(path, jsonLines()));
    source.sinkTo(fileSink({ path: join(out, "good"), format: jsonLines() }));
    source.badRecords().sinkTo(fileSink({ path: join(out, "bad"), format: jsonLines() }));
    await job.run();
    const origins = committed(join(out, "bad")).map((line) => (JSON.parse(line) as BadRecord).origin);
    expect(origins.sort()).toEqual(bad.map((index) => `${path}:${index + 1}`).sort());
    expect(committed(join(out, "good"))).toHaveLength(30_000 - bad.length);
  });
});

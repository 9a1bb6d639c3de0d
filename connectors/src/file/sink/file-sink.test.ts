import { copyFileSync, linkSync, readdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { open } from "node:fs/promises";
import { join } from "node:path";
import { DataLossError, type BadRecord, type Sink, type SinkWriter, type WriterContext } from "penstock";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { committed, numbered, scratch } from "../../../test/directories.js";
import { csv, lines } from "../../formats/index.js";
import { fileSink } from "../index.js";
import type { StagedFile } from "./sink-storage.js";

const BATCH = { timestamps: [], watermark: -Infinity };
const CHECKPOINT = { checkpointId: 1, endOfInput: false, savepoint: false };

function contextOf(changes: Partial<WriterContext> = {}): WriterContext {
  return { id: "a".repeat(24), attempt: 1, subtask: 0, parallelism: 1, ...changes } as WriterContext;
}

async function writerOf<T>(sink: Sink<T>, changes?: Partial<WriterContext>): Promise<SinkWriter<T, StagedFile>> {
  const writer = await sink.createWriter(contextOf(changes), []);
  onTestFinished(async () => writer.close?.());
  return writer as SinkWriter<T, StagedFile>;
}

async function stage<T>(writer: SinkWriter<T, StagedFile>, records: T[]): Promise<StagedFile[]> {
  await writer.write(records, BATCH);
  return writer.prepareCommit(CHECKPOINT);
}

async function commit<T>(sink: Sink<T>, files: StagedFile[]): Promise<void> {
  await (await sink.createCommitter!(contextOf())).commit(files);
}

async function stagedOnce(): Promise<{ out: string; commitIt(): Promise<void>; staged: string; final: string }> {
  const out = scratch();
  const sink = fileSink({ path: out, format: lines() });
  const files = await stage(await writerOf(sink), ["a", "b"]);
  const staged = join(out, readdirSync(out)[0]!);
  return { out, commitIt: () => commit(sink, files), staged, final: join(out, files[0]!.name) };
}

type Method = (...args: unknown[]) => Promise<unknown>;
async function handlePrototype(): Promise<Record<"write" | "sync", Method>> {
  const handle = await open(import.meta.filename);
  await handle.close();
  onTestFinished(() => void vi.restoreAllMocks());
  return Object.getPrototypeOf(handle);
}

describe("fileSink", () => {
  it("shows nothing until the commit, which any number of processes may repeat", async () => {
    const { out, commitIt } = await stagedOnce();
    expect(committed(out)).toEqual([]);
    await Promise.all(Array.from({ length: 8 }, commitIt));
    await commitIt();
    expect(committed(out)).toEqual(["a", "b"]);
    expect(readdirSync(out)).toHaveLength(1);
  });

  it.each([linkSync, copyFileSync])("finishes a commit that a crash left with both names (%#)", async (duplicate) => {
    const { out, commitIt, staged, final } = await stagedOnce();
    duplicate(staged, final);
    await commitIt();
    expect(readdirSync(out).map((name) => join(out, name))).toEqual([final]);
  });

  it("never overwrites another file", async () => {
    const { commitIt, final } = await stagedOnce();
    writeFileSync(final, "x\ny\n");
    await expect(commitIt()).rejects.toThrow("exists with other content");
    expect(readFileSync(final, "utf8")).toBe("x\ny\n");
  });

  it.each([rmSync, truncateSync])("reports a staged file that is gone or cut as lost (%#)", async (damage) => {
    const { out, commitIt, staged } = await stagedOnce();
    damage(staged);
    await expect(commitIt()).rejects.toThrow(DataLossError);
    expect(committed(out)).toEqual([]);
  });

  it("names files in the order of writing, across attempts and for batches of any size", async () => {
    const out = join(scratch(), "new", "deep");
    const sink = fileSink({ path: out, format: lines() });
    const written: string[] = [];
    for (const attempt of [9, 10]) {
      const writer = await writerOf(sink, { attempt });
      for (let file = 0; file < 11; file++) {
        for (const size of file === 0 ? [5, 90_000, 9000, 9000, 9000, 9000, 1] : [1]) {
          const records = numbered(size, `€${written.length}-`);
          await writer.write(records, BATCH);
          for (const record of records) written.push(record);
        }
        await commit(sink, await writer.prepareCommit(CHECKPOINT));
      }
    }
    expect(committed(out).join()).toBe(written.join());
  });

  it("writes no file without a record, and a header in each file", async () => {
    const out = scratch();
    const bad: BadRecord[] = [];
    const sink = fileSink({ path: out, format: csv({ columns: { id: "number" } }) });
    const writer = await writerOf(sink, { reject: (each) => bad.push(each) });
    expect(await stage(writer, [{ id: NaN }])).toEqual([]);
    expect(readdirSync(out)).toEqual([]);
    await commit(sink, [...(await stage(writer, [{ id: 1 }])), ...(await stage(writer, [{ id: 2 }]))]);
    expect(committed(out)).toEqual(["id", "1", "id", "2"]);
    expect(bad).toEqual([{ raw: { id: NaN }, reason: 'column "id" is NaN, not a finite number', origin: out }]);
  });

  it("discards only what its own earlier attempts staged", async () => {
    const out = scratch({ ".notes.staged": "mine" });
    const sink = fileSink({ path: out, format: lines() });
    await commit(sink, await stage(await writerOf(sink, { attempt: 1 }), ["committed"]));
    await stage(await writerOf(sink, { attempt: 2 }), ["earlier"]);
    await stage(await writerOf(sink, { attempt: 3 }), ["same"]);
    await stage(await writerOf(sink, { attempt: 10 }), ["later"]);
    await stage(await writerOf(sink, { id: "b".repeat(24) }), ["other job"]);
    await sink.abortPending!(contextOf({ attempt: 3 }), []);
    const left = readdirSync(out).map((name) => readFileSync(join(out, name), "utf8").trim());
    expect(left.sort()).toEqual(["committed", "later", "mine", "other job", "same"]);
  });

  it("fails a zombie whose open file was discarded", async () => {
    const out = scratch();
    const sink = fileSink({ path: out, format: lines() });
    const zombie = await writerOf(sink);
    await zombie.write(numbered(100_000), BATCH);
    await vi.waitUntil(() => readdirSync(out).length > 0, 30_000);
    await sink.abortPending!(contextOf({ attempt: 2 }), []);
    await expect(stage(zombie, ["more"])).rejects.toThrow("was removed");
    expect(readdirSync(out)).toEqual([]);
  });

  it("keeps what it prepared when it is closed, and removes the rest", async () => {
    const out = scratch();
    const writer = await writerOf(fileSink({ path: out, format: lines() }));
    const [prepared] = await stage(writer, ["a"]);
    await writer.write(numbered(100_000), BATCH);
    await writer.close!();
    expect(readdirSync(out)).toEqual([`.${prepared!.name}.staged`]);
  });

  it("goes on after a short write", async () => {
    const prototype = await handlePrototype();
    const { write } = prototype;
    vi.spyOn(prototype, "write").mockImplementation(function (this: unknown, bytes, offset) {
      return write.call(this, bytes, offset, 1);
    });
    const { out, commitIt } = await stagedOnce();
    await commitIt();
    expect(committed(out)).toEqual(["a", "b"]);
  });

  it("fails every later call once a background write has failed", async () => {
    const writer = await writerOf(fileSink({ path: scratch(), format: lines() }));
    const quota = Object.assign(new Error("EDQUOT"), { code: "EDQUOT" });
    vi.spyOn(await handlePrototype(), "write").mockRejectedValueOnce(quota);
    await writer.write(numbered(100_000), BATCH);
    await expect(writer.prepareCommit(CHECKPOINT)).rejects.toThrow("the disk quota is used up");
    await expect(stage(writer, ["more"])).rejects.toMatchObject({ name: "FatalError" });
  });

  it("prepares nothing that it could not sync", async () => {
    const writer = await writerOf(fileSink({ path: scratch(), format: lines() }));
    vi.spyOn(await handlePrototype(), "sync").mockRejectedValueOnce(new Error("EIO"));
    await expect(stage(writer, ["a"])).rejects.toThrow("EIO");
  });

  it.each(["file", "file/below"])("refuses the path %s, which is no directory", async (path) => {
    const sink = fileSink({ path: join(scratch({ file: "" }), path), format: lines() });
    await expect(writerOf(sink)).rejects.toThrow("is a file, not a directory");
    await expect(sink.abortPending!(contextOf(), [])).rejects.toThrow("is a file, not a directory");
  });

  it("refuses options that cannot work", () => {
    expect(() => fileSink({ paht: "out", format: lines() } as never)).toThrow('Did you mean "path"?');
    expect(() => fileSink({ path: "out", format: lines } as never)).toThrow('option "format" must be what csv()');
  });
});

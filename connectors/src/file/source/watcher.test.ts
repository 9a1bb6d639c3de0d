import { appendFileSync, renameSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { copyJob, type CopyJob } from "../../../test/copy-job.js";
import { scratch } from "../../../test/directories.js";
import { lines } from "../../formats/index.js";
import { fileSource } from "../index.js";
import { localSourceStorage } from "./local-source-storage.js";
import type { SourceSettings } from "./source-settings.js";
import { SplitLedger } from "./split-ledger.js";
import { Watcher } from "./watcher.js";

const watching = (path: string): CopyJob<string> => copyJob(fileSource({ path, format: lines(), watch: "10ms" }));

/** Moves a complete file in, with a time long past. */
function drop(directory: string, name: string, line = name): void {
  writeFileSync(join(directory, ".new"), `${line}\n`);
  utimesSync(join(directory, ".new"), 1, 1);
  renameSync(join(directory, ".new"), join(directory, name));
}

describe("a watching fileSource", () => {
  it.each([undefined, { timestamp: () => 0 }])(
    "reads each file once, also across a restart (%#)",
    async (watermarks) => {
      const path = scratch();
      const copy = watching(path);
      const first = copy.start({ watermarks });
      drop(path, "m");
      await copy.untilOutputHas(1);
      utimesSync(join(path, "m"), 2, 2);
      drop(path, "a");
      await copy.untilOutputHas(2);
      await first.stop();

      drop(path, "z");
      const second = copy.start({ watermarks, parallelism: 2 });
      await copy.untilOutputHas(3);
      drop(path, "b");
      await copy.untilOutputHas(4);
      await second.stop();
      expect(copy.output().sort()).toEqual(["a", "b", "m", "z"]);
    },
  );

  it("forgets a file that was read and removed, so that its name is free again", async () => {
    const path = scratch({ a: "old\n" });
    const copy = watching(path);
    copy.start();
    await copy.untilOutputHas(1);
    for (const [index, name] of ["b", "c", "d"].entries()) {
      drop(path, name);
      await copy.untilOutputHas(index + 2);
      if (name === "b") rmSync(join(path, "a"));
    }
    drop(path, "a", "new");
    await copy.untilOutputHas(5);
    expect(copy.output()).toEqual(["old", "b", "c", "d", "new"]);
  });

  it("stops at a file that grows after it was read", async () => {
    const path = scratch({ a: "one\n" });
    const copy = watching(path);
    const { result } = copy.start();
    await copy.untilOutputHas(1);
    appendFileSync(join(path, "a"), "two\n");
    await expect(result).rejects.toThrow("has changed since it was read to its end");
  });

  it("stops at a directory that does not exist", async () => {
    await expect(watching(join(scratch(), "typo")).run()).rejects.toThrow("does not exist");
  });

  it.each([
    [false, ["a", "c"]],
    [true, ["a"]],
  ])("waits for files that are empty or growing, with inTimeOrder %s", async (inTimeOrder, expected) => {
    const path = scratch({ a: "1\n", b: "1", c: "1\n", d: "" });
    const stat: typeof localSourceStorage.stat = (file) => {
      appendFileSync(join(path, "b"), "1");
      utimesSync(join(path, "b"), new Date(), new Date(Date.now() + 60_000));
      return localSourceStorage.stat(file).finally(() => appendFileSync(join(path, "b"), "1"));
    };
    const find = async (path: string) => ({ ...(await localSourceStorage.find(path)), stat });
    const settings = { storage: { ...localSourceStorage, stat, find }, path, watch: 10, inTimeOrder };
    const watcher = new Watcher(settings as SourceSettings<string>, new SplitLedger(undefined), []);
    const { added } = await watcher.scan(new AbortController().signal);
    expect(added.map((file) => file.path)).toEqual(expected.map((name) => join(path, name)));
  });
});

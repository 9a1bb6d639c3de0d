import { appendFileSync, copyFileSync, renameSync, rmSync, truncateSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { copyJob } from "../../../test/copy-job.js";
import { asText, numbered, scratch } from "../../../test/directories.js";
import { csv, lines, parquet } from "../../formats/index.js";
import { fileSource } from "../index.js";
import { isRotationOf } from "./rotation-names.js";

function tailing(files: Record<string, string | Buffer>, pattern = "app.log", options = {}) {
  const folder = scratch(files);
  const at = (name: string) => join(folder, name);
  const source = (more = {}) =>
    fileSource({ path: at(pattern), format: lines(), tail: true, watch: "5ms", ...options, ...more });
  return {
    at,
    source,
    copy: copyJob(source()),
    add: (text: string | Buffer, name = "app.log") => appendFileSync(at(name), text),
  };
}

const ROTATIONS = {
  renamed: renameSync,
  "copied and cut": (from: string, to: string) => (copyFileSync(from, to), truncateSync(from)),
};

describe("a tailed file", () => {
  it("may come after the job, and gives no line before its end has come", async () => {
    const { copy, add } = tailing({});
    copy.start();
    const bytes = Buffer.from("a\nné\r\nb\n");
    for (const byte of bytes) await sleep(15).then(() => add(Buffer.of(byte)));
    await copy.untilOutputHas(3);
    expect(copy.output()).toEqual(["a", "né", "b"]);
  });

  describe.for(Object.entries(ROTATIONS))("that is %s", ([, rotate]) => {
    it.for(["app.log", "*"])("is read once and in order under the path %s, running or not", async (pattern) => {
      const { copy, add, at } = tailing({ "app.log": "0\n" }, pattern);
      const job = copy.start();
      await copy.untilOutputHas(1);
      add("1\n");
      rotate(at("app.log"), at("app.log.1"));
      add("2\n");
      await copy.untilOutputHas(3);
      await job.stop();
      for (const [index, name] of ["app-2013-07-30.log", "app-2013-07-31.log"].entries()) {
        add(`${3 + index}\n`);
        rotate(at("app.log"), at(name));
        await sleep(15);
      }
      add("5\n");
      const second = copy.start();
      await copy.untilOutputHas(6);
      add("6\n");
      await copy.untilOutputHas(7);
      await second.stop();
      expect(copy.output()).toEqual(numbered(7));
    });

    it("loses and repeats nothing while it is rotated every few lines", async () => {
      const { copy, add, at } = tailing({ "app.log": "" }, "app.log*");
      const all = numbered(600, "line ");
      let job = copy.start();
      for (const [index, line] of all.entries()) {
        add(`${line}\n`);
        if (index % 37 === 36) rotate(at("app.log"), at(`app.log.${index}`));
        if (index % 5 === 0) await sleep(index % 7);
        if (index % 200 === 199) job = await job.stop().then(() => copy.start({ parallelism: 1 + (index % 3) }));
      }
      await copy.untilOutputHas(all.length);
      await job.stop();
      expect(copy.output().sort()).toEqual(all.sort());
    });
  });

  it("is followed under any new name, while its writer goes on in it", async () => {
    const { copy, add, at } = tailing({ "app.log": "a\n" });
    copy.start();
    await copy.untilOutputHas(1);
    renameSync(at("app.log"), at("archive"));
    add("b\n");
    await copy.untilOutputHas(2);
    add("late\n", "archive");
    await copy.untilOutputHas(3);
    expect(copy.output()).toEqual(["a", "b", "late"]);
  });

  it("is read from its start when it is cut or replaced, also by a longer one with the same header", async () => {
    const { copy, at } = tailing({ "app.log": "id\n1\n" }, "app.log", { format: csv({ columns: { id: "number" } }) });
    copy.start();
    await copy.untilOutputHas(1);
    writeFileSync(at("app.log"), "id\n2\n3\n");
    await copy.untilOutputHas(3);
    rmSync(at("app.log"));
    writeFileSync(at("app.log"), "id\n4\n");
    await copy.untilOutputHas(4);
    expect(copy.output().map(({ id }) => id)).toEqual([1, 2, 3, 4]);
  });

  it("leaves earlier and compressed rotations alone, and takes turns past maxOpenFiles", async () => {
    const files = { "a.log.1": "old\n", "a.log.2.gz": gzipSync("older\n"), "a.log": "same\n", "b.log": "same\n" };
    const { copy, add, at } = tailing(files, "*.log", { maxOpenFiles: 1 });
    utimesSync(at("a.log.1"), 1, 1);
    copy.start();
    await copy.untilOutputHas(2);
    for (const name of ["a.log", "b.log"]) add(`${name}\n`, name);
    await copy.untilOutputHas(4);
    expect(copy.output().sort()).toEqual(["a.log", "b.log", "same", "same"]);
  });

  it("is read even if it comes when maxOpenFiles others are being followed", async () => {
    const { copy, add } = tailing({ a: "a\n", b: "b\n" }, "*", { maxOpenFiles: 2 });
    copy.start();
    await copy.untilOutputHas(2);
    add("c\n", "c");
    await copy.untilOutputHas(3);
    expect(copy.output().sort()).toEqual(["a", "b", "c"]);
  });

  it("that is gone with unread lines is a loss", async () => {
    const { copy, at } = tailing({ "app.log": asText(numbered(5000)) });
    await copy.stopAfter(5);
    rmSync(at("app.log"));
    await expect(copy.run()).rejects.toMatchObject({
      name: "DataLossError",
      message: expect.stringContaining("onDataLoss"),
    });
  });

  it("must be of a format that can be read while it grows", () => {
    expect(() => tailing({}, "*", { format: parquet({ columns: { id: "number" } }) })).toThrow(
      "cannot be read while they grow",
    );
  });
});

it("tells rotations from other names", () => {
  const names = [
    "app.log.1",
    "app.log-20130731",
    "app.1.log",
    "app.log.old",
    "app.log",
    "app-error.log",
    "app2.log",
    "x/app.log.1",
  ];
  expect(names.filter((name) => isRotationOf(`/logs/${name}`, "/logs/app.log"))).toEqual(names.slice(0, 4));
});

import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import { fileSink } from "penstock/file";
import { jsonLines } from "penstock/formats";
import { sinkSuite, type TestRecord } from "penstock/testing";

export default sinkSuite({
  name: "file sink",
  setUp: ({ directory }) => directory,
  createSink: (path) => fileSink({ path, format: jsonLines<TestRecord>() }),
  async readCommitted(folder) {
    const names = (await readdir(folder)).filter((name) => !name.startsWith("."));
    const text = (await Promise.all(names.map((name) => readFile(join(folder, name), "utf8")))).join("");
    return text.split("\n").flatMap((line) => (line === "" ? [] : (JSON.parse(line) as TestRecord)));
  },
  listPending: async (folder) => (await readdir(folder)).filter((name) => name.startsWith(".")),
});

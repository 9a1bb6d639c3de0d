import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import { mapSink } from "penstock";
import { sinkSuite, type TestRecord } from "penstock/testing";
import { folderSink } from "./folder-sink.js";

export default sinkSuite({
  name: "folder sink",
  powerLoss: true,
  setUp: ({ directory }) => directory,
  createSink: (folder) => mapSink(folderSink(folder), (record) => JSON.stringify(record)),
  async readCommitted(folder) {
    const names = (await readdir(folder)).filter((name) => name.endsWith(".txt"));
    const texts = await Promise.all(names.map((name) => readFile(join(folder, name), "utf8")));
    return texts.flatMap((text) => text.split("\n").slice(0, -1)).map((line) => JSON.parse(line) as TestRecord);
  },
  listPending: async (folder) => (await readdir(folder)).filter((name) => name.endsWith(".staged")),
});

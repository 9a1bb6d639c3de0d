import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import type { Sink } from "penstock";
import { sinkSuite, type TestRecord } from "penstock/testing";
import { folderSink } from "./folder-sink.js";

export default sinkSuite({
  name: "folder sink",
  powerLoss: true,
  setUp: ({ directory }) => directory,
  createSink: (folder) => asJson(folderSink(folder)),
  async readCommitted(folder) {
    const names = (await readdir(folder)).filter((name) => name.endsWith(".txt"));
    const texts = await Promise.all(names.map((name) => readFile(join(folder, name), "utf8")));
    return texts.flatMap((text) => text.split("\n").slice(0, -1)).map((line) => JSON.parse(line) as TestRecord);
  },
  listPending: async (folder) => (await readdir(folder)).filter((name) => name.endsWith(".staged")),
});

/** This sink takes lines, and the harness has records. */
function asJson(sink: Sink<string>): Sink<TestRecord> {
  return {
    ...sink,
    async createWriter(context, restored) {
      const writer = await sink.createWriter(context, restored);
      return {
        ...writer,
        write: (records, batch) =>
          writer.write(
            records.map((each) => JSON.stringify(each)),
            batch,
          ),
      };
    },
  };
}

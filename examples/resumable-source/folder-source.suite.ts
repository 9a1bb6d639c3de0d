import { appendFile } from "node:fs/promises";
import { join } from "node:path";
import { sourceSuite, type TestRecord } from "penstock/testing";
import { folderSource } from "./folder-source.js";

export default sourceSuite({
  name: "folder source",
  setUp: ({ directory }) => directory,
  append: (folder, partition, records) =>
    appendFile(join(folder, `${partition}.txt`), records.map((each) => `${JSON.stringify(each)}\n`).join("")),
  createSource: folderSource,
  toRecord: (line) => JSON.parse(line) as TestRecord,
});

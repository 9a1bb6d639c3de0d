import { appendFile } from "node:fs/promises";
import { join } from "node:path";
import { sourceSuite, type TestRecord } from "penstock/testing";
import { multiplexedSource } from "./multiplexed/multiplexed-source.js";
import { perSplitSource } from "./per-split/per-split-source.js";
import { sequentialSource } from "./sequential/sequential-source.js";
import { workerSource } from "./worker-thread/worker-source.js";

const sources = {
  sequential: sequentialSource,
  multiplexed: multiplexedSource,
  "per-split": perSplitSource,
  "worker-thread": workerSource,
};

export default Object.entries(sources).map(([name, createSource]) =>
  sourceSuite({
    name,
    setUp: ({ directory }) => directory,
    append: (folder, partition, records) =>
      appendFile(join(folder, `${partition}.txt`), records.map((each) => `${JSON.stringify(each)}\n`).join("")),
    createSource,
    toRecord: (line) => JSON.parse(line) as TestRecord,
  }),
);

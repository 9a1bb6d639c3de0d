import { appendFile } from "node:fs/promises";
import { join } from "node:path";
import { sourceSuite, type TestRecord } from "penstock/testing";
import { templateConnector } from "./index.js";

export default sourceSuite<{ folder: string }>({
  name: "template-name",
  // Each scenario needs a place of its own. What this returns is sent to child processes, so it is plain data.
  setUp: ({ directory }) => ({ folder: directory }),
  // Writes to your system directly, not through the connector.
  append: ({ folder }, partition, records) =>
    appendFile(join(folder, `${partition}.jsonl`), records.map((record) => `${JSON.stringify(record)}\n`).join("")),
  createSource: ({ folder }) => templateConnector<TestRecord>({ folder, pollInterval: "10ms" }),
});

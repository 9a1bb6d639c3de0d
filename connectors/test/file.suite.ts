import { existsSync, readdirSync, readFileSync } from "node:fs";
import { appendFile, copyFile, rename, truncate, writeFile } from "node:fs/promises";
import { join, relative } from "node:path";
import { fileSink, fileSource, type FileSinkOptions } from "penstock/file";
import { csv, jsonLines, parquet } from "penstock/formats";
import { sinkSuite, sourceSuite, type Scenario, type TestRecord } from "penstock/testing";
import { asCsv, asJson, columns, isHidden, recordsIn, ROLLING } from "./suite-files.js";

/** Each call adds a file, which appears whole. */
const adding = (print: typeof asJson) => async (folder: string, partition: number, records: readonly TestRecord[]) => {
  const name = `${partition}-${records[0]?.sequence}`;
  await writeFile(join(folder, `.${name}`), print(records));
  await rename(join(folder, `.${name}`), join(folder, name));
};

const list = (folder: string) =>
  (existsSync(folder) ? readdirSync(folder, { recursive: true, withFileTypes: true }) : [])
    .filter((entry) => entry.isFile())
    .map((entry) => relative(folder, join(entry.parentPath, entry.name)));

const visible = (folder: string) => list(folder).filter((name) => !isHidden(name));

const inManifests = (folder: string): string[] =>
  list(join(folder, "_manifests")).flatMap((name) =>
    JSON.parse(readFileSync(join(folder, "_manifests", name), "utf8")).files.map(({ path }: { path: string }) => path),
  );

const sinkFixture = (options: Partial<FileSinkOptions<TestRecord>>, committed = visible) => ({
  powerLoss: true,
  diskErrors: true,
  setUp: ({ directory }: Scenario) => join(directory, "new", "out"),
  createSink: (path: string) => fileSink<TestRecord>({ path, format: jsonLines(), ...options }),
  readCommitted: async (folder: string) =>
    (await Promise.all(committed(folder).map((name) => recordsIn(name, readFileSync(join(folder, name)))))).flat(),
  listPending(folder: string) {
    const known = new Set(committed(folder));
    return list(folder).filter((name) => !known.has(name) && !/^_(manifests\/|SUCCESS$)/.test(name));
  },
});

/** Before each addition, one log is renamed, one is copied and cut, and one is left, as logrotate would have it. */
async function addToLog(folder: string, partition: number, records: readonly TestRecord[]) {
  const log = join(folder, `${partition}.log`);
  if (existsSync(log) && partition % 3 !== 2) {
    let oldest = 0;
    while (existsSync(`${log}.${oldest + 1}`)) oldest++;
    for (; oldest > 0; oldest--) await rename(`${log}.${oldest}`, `${log}.${oldest + 1}`);
    if (partition % 3 === 0) await rename(log, `${log}.1`);
    else await copyFile(log, `${log}.1`).then(() => truncate(log));
  }
  const bytes = Buffer.from(asJson(records));
  await appendFile(log, bytes.subarray(0, bytes.length >> 1));
  await appendFile(log, bytes.subarray(bytes.length >> 1));
}

export default [
  sinkSuite({ name: "file sink", ...sinkFixture({}) }),
  sinkSuite({ name: "rolling file sink", ...sinkFixture(ROLLING) }),
  sinkSuite({
    name: "manifest file sink",
    ...sinkFixture({ format: parquet({ columns }), rolling: { maxBytes: 600 }, manifest: true }, inManifests),
  }),
  sourceSuite({
    name: "file source",
    diskErrors: true,
    // The source refuses a folder with no file, so empty input is an empty file.
    setUp: ({ directory }) => writeFile(join(directory, "empty.csv"), "").then(() => directory),
    append: adding(asCsv),
    createSource: (path) => fileSource({ path, format: csv({ columns }) }),
  }),
  sourceSuite({
    name: "watching file source",
    // The files of one partition are read side by side.
    ordered: false,
    setUp: ({ directory }) => directory,
    append: adding(asJson),
    createSource: (path) => fileSource({ path, format: jsonLines<TestRecord>(), watch: "25ms" }),
  }),
  sourceSuite({
    name: "tailing file source",
    setUp: ({ directory }) => directory,
    append: addToLog,
    createSource: (path) => fileSource({ path, format: jsonLines<TestRecord>(), tail: true, watch: "10ms" }),
  }),
];

import { readdir, readFile, rename, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { fileSink, fileSource } from "penstock/file";
import { csv, jsonLines } from "penstock/formats";
import { sinkSuite, sourceSuite, type TestRecord } from "penstock/testing";

const columns = {
  id: "string",
  partition: "number",
  sequence: "number",
  timestamp: "number",
  payload: "string",
} as const;

const asJson = (records: readonly TestRecord[]) => records.map((each) => `${JSON.stringify(each)}\n`).join("");
const asCsv = (records: readonly TestRecord[]) =>
  [
    Object.keys(columns),
    ...records.map((each) => Object.values({ ...each, payload: `"${each.payload.replaceAll('"', '""')}"` })),
  ]
    .map((cells) => `${cells.join(",")}\n`)
    .join("");

/** Each call adds a file, which appears whole. */
const adding = (print: typeof asJson) => async (folder: string, partition: number, records: readonly TestRecord[]) => {
  const name = `${partition}-${records[0]?.sequence}`;
  await writeFile(join(folder, `.${name}`), print(records));
  await rename(join(folder, `.${name}`), join(folder, name));
};

const list = (folder: string) =>
  readdir(folder).catch((error) => (error.code === "ENOENT" ? [] : Promise.reject(error)));

export default [
  sinkSuite({
    name: "file sink",
    powerLoss: true,
    diskErrors: true,
    setUp: ({ directory }) => join(directory, "new", "out"),
    createSink: (path) => fileSink({ path, format: jsonLines<TestRecord>() }),
    async readCommitted(folder) {
      const names = (await list(folder)).filter((name) => !/^[._]/.test(name));
      const texts = await Promise.all(names.map((name) => readFile(join(folder, name), "utf8")));
      return texts.flatMap((text) => text.split("\n").slice(0, -1)).map((line) => JSON.parse(line));
    },
    listPending: async (folder) => (await list(folder)).filter((name) => /^[._]/.test(name)),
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
];

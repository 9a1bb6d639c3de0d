import { describe, expect, it } from "vitest";
import { expectSuccess } from "./support/expectations.js";
import { createSandbox, inRepository } from "./support/sandbox.js";

const RECORDS = 6000;
const records = Array.from({ length: RECORDS }, (_, id) => ({ id, key: `k${id % 7}`, name: `Zoë "${id}"` }));

const ACROSS_THREADS = `
  import { Job } from "penstock";
  import { fileSink, fileSource } from "penstock/file";
  import { csv, jsonLines } from "penstock/formats";
  const job = new Job({ name: "across", parallelism: 2 });
  const rows = job.source(fileSource({ path: "in.csv", format: csv({ columns: { id: "number", key: "string", name: "string" } }) }));
  const all = job.source(fileSource({ path: "in.jsonl", format: jsonLines() })).union(rows).rebalance();
  all.sinkTo(fileSink({ path: "json", format: jsonLines() }));
  all.map(({ id, key }) => ({ id, key })).sinkTo(fileSink({ path: "csv", format: csv({ header: false }) }));
  export default job;`;

/** Keeps one string from each of many blocks, and prints the bytes that this holds on to. */
const KEEPER = `
  import * as formats from "${inRepository("connectors/dist/formats/index.js")}";
  const [name, count] = [process.argv[2], 150_000];
  const textOf = (id) => id + " is long enough to be a slice";
  const lineOf = (id) => name === "jsonLines" ? JSON.stringify({ text: textOf(id), pad: "x".repeat(60) }) : textOf(id) + "," + "x".repeat(60);
  const bytes = Buffer.concat(["text,pad", ...Array(count).keys()].map((id) => Buffer.from((name === "csv" && id === "text,pad" ? id : lineOf(id)) + "\\n")));
  const file = { name, size: bytes.length, read: async (at, length) => bytes.subarray(at, at + length) };
  const used = () => (gc(), process.memoryUsage().heapUsed);
  const [kept, before] = [[], used()];
  let seen = 0;
  const output = { collect: (record) => seen++ % 500 === 0 && kept.push(record.text ?? record) };
  for await (const block of formats[name]().read(file, { offset: 0, end: bytes.length })) block.decode(output, Infinity);
  console.log(JSON.stringify({ share: (used() - before) / bytes.length, kept: kept.length }));`;

const NO_CODE = "--disallow-code-generation-from-strings";

describe.each([[[]], [[NO_CODE]]])("with Node's flags %j", (flags) => {
  it("a job reads, exchanges and writes the same records", async () => {
    const lines = records.map((record) => JSON.stringify(record));
    const rows = records.map(({ id, key, name }) => `${id},${key},"${name.replaceAll('"', '""')}"`);
    const sandbox = createSandbox({
      "job.ts": ACROSS_THREADS,
      "in.jsonl": lines.join("\n"),
      "in.csv": ["id,key,name", ...rows].join("\n"),
    });
    const command = [...flags, inRepository("cli/bin/penstock.js"), "run", "job.ts"];
    expectSuccess(await sandbox.spawn(process.execPath, command).ended);
    const written = (folder: string) =>
      sandbox.list(folder).flatMap((name) => sandbox.read(`${folder}/${name}`).trimEnd().split("\n"));
    expect(written("json").sort()).toEqual([...lines, ...lines].sort());
    expect(written("csv").sort()).toEqual([...records, ...records].map(({ id, key }) => `${id},${key}`).sort());
  });

  it.each(["jsonLines", "csv", "lines"])("a string kept from %s does not keep its block", async (format) => {
    const sandbox = createSandbox({ "keeper.mjs": KEEPER });
    const ending = await sandbox.spawn(process.execPath, [...flags, "--expose-gc", "keeper.mjs", format]).ended;
    expectSuccess(ending);
    const { share, kept } = JSON.parse(ending.stdout);
    expect(kept).toBeGreaterThanOrEqual(300);
    expect(share).toBeLessThan(0.2);
  });
});

import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { expectSameLines, expectShortError, expectSuccess } from "./support/expectations.js";
import { commandFor, finish, startAndAwaitProgress, type PacedJob } from "./support/interruptions.js";
import { createSandbox, type Sandbox } from "./support/sandbox.js";

const ROWS = Array.from({ length: 3000 }, (_, index) => `${index + 1},${(index % 90) + 10}`);
const csvOf = (rows: string[]) => ["id,amount", ...rows, ""].join("\n");
const resultsOf = (rows: string[]) => rows.map((row) => row.replace(/(.*),(.*)/, '{"id":$1,"amount":$2}'));

const jobFile = ({ name = "orders", format = "", steps = "" } = {}) => `
  import { Job } from "penstock";
  import { fileSink, fileSource } from "penstock/file";
  import { csv, jsonLines } from "penstock/formats";
  const [input, output] = process.argv.slice(2);
  const job = new Job({ name: "${name}" });
  const orders = job.source(
    fileSource({ path: input, format: csv({ columns: { id: "number", amount: "number" }, ${format} }) }),
    { recordsPerSecond: Number(process.env.RATE ?? Infinity) },
  );
  orders.sinkTo(fileSink({ path: output, format: jsonLines() }));
  ${steps}
  export default job;`;

const JOB: PacedJob = { file: "job.ts", args: ["orders.csv", "out"], rate: 200 };

const project = (rows = ROWS) => createSandbox({ "job.ts": jobFile(), "orders.csv": csvOf(rows) });
const run = (sandbox: Sandbox, args = JOB.args) => sandbox.run(commandFor({ ...JOB, args }, 1));

async function killedPartWay(rows = ROWS) {
  const sandbox = project(rows);
  await (await startAndAwaitProgress(sandbox, JOB, 1)).signal("SIGKILL");
  return sandbox;
}

describe("a bad row, after output has been committed", () => {
  async function stoppedAtBadRow() {
    const sandbox = await killedPartWay(ROWS.with(2899, "2900,12.50 EUR"));
    expectShortError(await run(sandbox), "orders.csv:2901", '"amount"', '"12.50 EUR"', "badRecords()");
    return sandbox;
  }

  it("stops the job, which gives exact output once the row is fixed", async () => {
    const sandbox = await stoppedAtBadRow();
    await finish(sandbox.write({ "orders.csv": csvOf(ROWS) }), JOB, 2);
    expectSameLines(sandbox.committedLines(), resultsOf(ROWS));
  });

  it("stops the job, which gives exact output once bad records have a sink", async () => {
    const sandbox = await stoppedAtBadRow();
    const steps = 'orders.badRecords().sinkTo(fileSink({ path: "rejects", format: jsonLines() })).uid("rejects");';
    await finish(sandbox.write({ "job.ts": jobFile({ steps }) }), JOB, 2);
    expectSameLines(sandbox.committedLines(), resultsOf(ROWS.toSpliced(2899, 1)));
    expect(sandbox.committedLines("rejects").map((line) => JSON.parse(line))).toEqual([
      { raw: "2900,12.50 EUR", reason: expect.stringContaining("amount"), origin: expect.stringMatching(/csv:2901$/) },
    ]);
  });
});

describe("a first run", () => {
  it.each([
    { fault: "a missing path", input: "odrers.csv" },
    { fault: "a glob that matches nothing", input: "*.tsv" },
  ])("names $fault, and goes on once it is corrected", async ({ input }) => {
    const sandbox = project();
    expectShortError(await run(sandbox, [input, "out"]), input);
    expectSuccess(await run(sandbox));
    expectSameLines(sandbox.committedLines(), resultsOf(ROWS));
  });

  it("names a record past the size limit", async () => {
    const sandbox = project(ROWS.with(5, `6,${"9".repeat(5000)}`));
    sandbox.write({ "job.ts": jobFile({ format: "maxRecordBytes: 1000" }) });
    expectShortError(await run(sandbox), "orders.csv:7", "maxRecordBytes");
  });

  it("names a connector's misspelt option", async () => {
    const sandbox = project().write({ "job.ts": jobFile({ format: 'delimeter: ";"' }) });
    expectShortError(await run(sandbox), '"delimeter"', 'Did you mean "delimiter"?');
  });
});

describe("a resumed run", () => {
  const newestEntry = (sandbox: Sandbox) =>
    `state/log/${sandbox.list("state/log").findLast((name) => /^\d+$/.test(name))}`;

  it.each([
    {
      fault: "input that changed where it was read",
      file: () => "orders.csv",
      spoil: () => csvOf(ROWS.with(0, "1,77")),
      says: ["orders.csv has changed", "--fresh"],
    },
    {
      fault: "input that was cut",
      file: () => "orders.csv",
      spoil: () => csvOf(ROWS.slice(0, 2)),
      says: ["orders.csv was cut", "--fresh"],
    },
    {
      fault: "a damaged checkpoint",
      file: newestEntry,
      spoil: (bytes: Buffer) => bytes.map((byte, index) => (index === bytes.length >> 1 ? byte ^ 1 : byte)),
      says: [/state\/log\/\d+/, "--fresh"],
    },
    {
      fault: "the state of another job",
      file: () => "job.ts",
      spoil: () => jobFile({ name: "invoices" }),
      says: ['belongs to another job, "orders"', "--state"],
    },
  ])("refuses $fault, and is exact once that is undone", async ({ file, spoil, says }) => {
    const sandbox = await killedPartWay();
    const name = file(sandbox);
    const original = readFileSync(sandbox.path(name));
    expectShortError(await run(sandbox.write({ [name]: spoil(original) })), ...says);
    await finish(sandbox.write({ [name]: original }), JOB, 2);
    expectSameLines(sandbox.committedLines(), resultsOf(ROWS));
  });

  it("refuses another output path, and writes nothing there", async () => {
    const sandbox = await killedPartWay();
    expectShortError(await run(sandbox, ["orders.csv", "elsewhere"]), /now writes to .*elsewhere.* wrote to .*out/);
    expect(sandbox.list("elsewhere")).toEqual([]);
  });
});

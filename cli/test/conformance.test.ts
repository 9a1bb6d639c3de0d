import { existsSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { expect, it, vi } from "vitest";
import { createSandbox, inRepository, PENSTOCK } from "./support/sandbox.js";

const LONG = { timeout: 300_000 };

/** If the sink is broken, a repeated `commit` makes another file. The fixture prints, and notes what it has set up. */
const suite = (isBroken: boolean) => `
  import fs from "node:fs";
  import { defineSink } from "penstock";
  import { sinkSuite } from "penstock/testing";
  console.log("noise");
  const list = (folder, ending) => fs.readdirSync(folder).filter((name) => name.endsWith(ending));
  export default sinkSuite({
    name: "it's mine",
    setUp: ({ name, directory }) => (fs.mkdirSync("open/" + name, { recursive: true }), { name, directory }),
    tearDown: ({ name }) => fs.rmdirSync("open/" + name),
    createSink: ({ directory }) => defineSink({
      write: (id, records) => fs.appendFileSync(directory + "/" + id, records.map((each) => JSON.stringify(each) + "\\n").join("")),
      commit: (id) => fs.copyFileSync(directory + "/" + id, directory + "/" + id + (${isBroken} ? Math.random() : "") + ".out"),
      listPending: () => [],
      abort() {},
    }),
    readCommitted: ({ directory }) => list(directory, ".out")
      .flatMap((name) => fs.readFileSync(directory + "/" + name, "utf8").split("\\n").slice(0, -1))
      .map((line) => JSON.parse(line)),
  });`;

it("exits 1 with the smallest failure, whose replay command fails too", LONG, async () => {
  const sandbox = createSandbox({ "my suite.ts": suite(true) });
  const { status, stdout } = await sandbox.run(["test", "my suite.ts", "--json", "--seed", "7"]);
  expect(status).toBe(1);
  const [report] = JSON.parse(stdout);
  expect(report).toMatchObject({ suite: "it's mine", passed: false, seed: 7, failures: [{ anomaly: "duplicate" }] });
  expect(report.skipped).toContainEqual({
    scenario: "the check for leftovers",
    reason: "The fixture has no listPending.",
  });
  expect(report.failures[0].schedule.split(",")).toHaveLength(2);
  expect(sandbox.list("open")).toEqual([]);

  const command = report.failures[0].replay.replace("npx penstock", '"$0" "$1"');
  const replayed = await sandbox.spawn("sh", ["-c", command, process.execPath, PENSTOCK]).ended;
  expect(replayed.status).toBe(1);
  expect(replayed.stdout).toMatch(/^FAIL it's mine \(exactly-once sink\)[^]*duplicate: [^]*Usual cause: [^]*Timeline:/);
});

it("exits 0 for a scenario that passes", async () => {
  const ending = await createSandbox({ "suite.ts": suite(false) }).run([
    "test",
    "suite.ts",
    "--replay",
    "p2,kill:after:checkpoint.store@1.1",
  ]);
  expect(ending).toMatchObject({ status: 0, stdout: expect.stringMatching(/^PASS it's mine .* 3 faults/) });
});

it("draws a live line on a terminal, and tears down when it is interrupted", LONG, async () => {
  const terminal = "Object.assign(process.stderr, { isTTY: true, columns: 80 });";
  const sandbox = createSandbox({ "suite.ts": suite(false), "terminal.cjs": terminal });
  const run = sandbox.spawn(process.execPath, ["-r", "./terminal.cjs", PENSTOCK, "test", "suite.ts"], {
    env: { TERM: "xterm" },
  });
  await run.until("the bar was drawn", () => /\rit's mine: [█░]+ \d+\/\d+ scenarios/.test(run.stderr));
  expect(await run.signal("SIGINT")).toMatchObject({
    status: 1,
    stdout: "",
    stderr: expect.stringContaining("Interrupted"),
  });
  expect(sandbox.list("open")).toEqual([]);
});

it("leaves no process and no file when it is killed, not even a frozen zombie", LONG, async () => {
  const sandbox = createSandbox({ "suite.ts": suite(false) });
  const mark = `TMPDIR=${sandbox.mkdir("temporary")}`;
  const statesOfOwn = () =>
    readdirSync("/proc").flatMap((pid) => {
      try {
        const isOwn = readFileSync(`/proc/${pid}/environ`, "utf8").split("\0").includes(mark);
        return isOwn ? /\) (\w)/.exec(readFileSync(`/proc/${pid}/stat`, "utf8"))[1] : [];
      } catch {
        return [];
      }
    });
  const run = sandbox.start(["test", "suite.ts", "--replay", "p2,long,freeze:before:writer.write@0.1"], {
    env: { TMPDIR: sandbox.path("temporary") },
  });
  await run.until("a process was frozen", () => statesOfOwn().includes("T"));
  await run.signal("SIGKILL");
  await vi.waitFor(() => expect([statesOfOwn(), sandbox.list("temporary")]).toEqual([[], []]), { timeout: 30_000 });
});

it.for([
  [["missing.ts"], 1, "There is no file at"],
  [["job.ts"], 1, "does not export a suite"],
  [["throws.ts"], 1, "Cannot load"],
  [["job.ts", "--depth", "deep"], 2, "quick, full"],
  [["job.ts", "--seed", "abc"], 2, "whole number"],
] as const)("refuses %j", async ([args, status, message]) => {
  const sandbox = createSandbox({ "job.ts": "export default 1;", "throws.ts": "throw new Error('no');" });
  const ending = await sandbox.run(["test", ...args, "--json"]);
  expect(ending).toMatchObject({ status, stdout: "", stderr: expect.stringContaining(message) });
});

it("fails the tests that describeConformance registers", LONG, async () => {
  const sandbox = createSandbox({
    "suite.ts": suite(true),
    "sink.test.mjs":
      'import { describeConformance } from "penstock/testing/vitest";\nawait describeConformance("suite.ts");',
  });
  symlinkSync(inRepository("node_modules"), sandbox.path("node_modules"));
  const { status } = await sandbox.spawn(process.execPath, [
    "node_modules/vitest/vitest.mjs",
    "run",
    "--reporter=json",
    "--outputFile=result.json",
  ]).ended;
  expect([status, existsSync(sandbox.path("result.json"))]).toEqual([1, true]);
  const tests: { status: string; failureMessages: string[] }[] = JSON.parse(sandbox.read("result.json")).testResults[0]
    .assertionResults;
  expect(tests.find((test) => test.status === "failed").failureMessages[0]).toMatch(
    /duplicate: [^]*Replay: +npx penstock test/,
  );
});

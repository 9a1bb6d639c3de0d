import { setTimeout as sleep } from "node:timers/promises";
import { expect, it } from "vitest";
import { expectShortError, expectSuccess } from "./support/expectations.js";
import { expectFlinkResults, FLIGHT_JOBS, type FlightJob } from "./support/flight-jobs.js";
import { finish, startAndAwaitProgress } from "./support/interruptions.js";
import { createSandbox, linesOf, PENSTOCK } from "./support/sandbox.js";

const jobWith = (body: string) => `
  import { isMainThread } from "node:worker_threads";
  import { FatalError, fromCollection, fromSequence, Job } from "penstock";
  const job = new Job({ name: "job" });
  ${body}
  export default job;`;

const ENDLESS = "job.source(fromSequence({ from: 1 }), { recordsPerSecond: 100 })";

it.each(["SIGTERM", "SIGINT"] as const)("stops cleanly at %s, and resumes with exact results", async (signal) => {
  const job = FLIGHT_JOBS.find(({ name }) => name === "hourly-delays") as FlightJob;
  const sandbox = createSandbox();
  const stopped = await (await startAndAwaitProgress(sandbox, job, 2)).signal(signal);
  expectSuccess(stopped);
  expect(stopped.stderr).toMatch(/Stopped after .* Run it again to resume\.\n$/);
  expect(sandbox.list("out").filter((name) => name.startsWith("."))).toEqual([]);
  await finish(sandbox, job, 1);
  expectFlinkResults(sandbox, job.name);
});

it("exits at a second signal when the stop hangs", async () => {
  const sandbox = createSandbox({
    "job.ts": jobWith(`${ENDLESS}.sinkTo({
      guarantee: "at-least-once",
      createWriter: () => ({ write() {}, prepareCommit: () => new Promise(() => console.log("stuck")) }),
    });`),
  });
  const running = sandbox.start(["run", "job.ts", "--checkpoint-interval", "50ms"]);
  await running.until("it was stuck", () => running.stdout.includes("stuck"));
  running.child.kill("SIGINT");
  await running.until("it began to stop", () => running.stderr.includes("Stopping"));
  // A signal right after the first counts as the same one.
  while (running.child.kill("SIGINT")) await sleep(50);
  expect(await running.ended).toMatchObject({ signal: "SIGINT", stderr: expect.stringContaining("Exiting now") });
});

it("exits although the job left a timer running, and only once a slow reader has all the output", async () => {
  const sandbox = createSandbox({
    "job.ts": jobWith(`
      setInterval(() => {}, 1000);
      if (isMainThread) console.log("x".repeat(2_000_000));
      job.source(fromCollection([1, 2, 3])).print();`),
  });
  const running = sandbox.start(["run", "job.ts", "--json"]);
  running.child.stdout.on("data", () => {
    running.child.stdout.pause();
    setTimeout(() => running.child.stdout.resume(), 50);
  });
  const { status, stdout } = await running.ended;
  const [long, ...rest] = linesOf(stdout);
  expect([status, long?.length, ...rest]).toEqual([0, 2_000_000, "1", "2", "3", expect.stringContaining('"finished"')]);
});

it("ends quietly when its reader has seen enough", async () => {
  const sandbox = createSandbox({ "job.ts": jobWith("job.source(fromSequence({ from: 1 })).print();") });
  const pipeline = 'set -o pipefail; "$0" "$1" run job.ts | head -1';
  const { status, stdout, stderr } = await sandbox.spawn("bash", ["-c", pipeline, process.execPath, PENSTOCK]).ended;
  expect({ status, stdout }).toEqual({ status: 0, stdout: "1\n" });
  expect(linesOf(stderr)).toEqual([expect.stringContaining("starts at parallelism 1")]);
});

it.each([
  ["an exception", 'setTimeout(() => { throw new Error("stray"); }, 10);'],
  ["a rejection", 'setTimeout(() => Promise.reject(new Error("stray")), 10);'],
])("exits 1 in short at %s that nothing catches in the main thread", async (_kind, code) => {
  const sandbox = createSandbox({
    "job.ts": jobWith(`if (isMainThread) ${code}\n${ENDLESS}.filter(() => false).print();`),
  });
  expectShortError(await sandbox.run(["run", "job.ts"]), /^stray/);
});

it("prints a fatal error's message alone, with secrets masked and control characters escaped", async () => {
  const sandbox = createSandbox({
    "job.ts": jobWith('throw new FatalError("Cannot use postgres://app:hunter2@localhost/db \\x1b[2J");'),
  });
  const expected = { status: 1, stderr: "Cannot use postgres://app:***@localhost/db \\x1b[2J\n" };
  expect(await sandbox.run(["run", "job.ts"])).toMatchObject(expected);
});

it("prints the stack and the causes with PENSTOCK_DEBUG=1, still masked", async () => {
  const sandbox = createSandbox({ "job.ts": 'throw new Error("outer", { cause: new Error("password=hunter2") });' });
  const { status, stderr } = await sandbox.run(["run", "job.ts"], { env: { PENSTOCK_DEBUG: "1" } });
  expect(status).toBe(1);
  expect(stderr).toMatch(/^Error: outer\n\s+at .*job\.ts:1:7[^]*Caused by: Error: password=\*\*\*\n/);
});

it("names the line of a function that throws, after one restart", async () => {
  const sandbox = createSandbox({ "job.ts": jobWith("job.source(fromCollection([null])).map((n) => n.id).print();") });
  const { status, stderr } = await sandbox.run(["run", "job.ts"]);
  expect(status).toBe(1);
  expect(stderr.match(/Restarting/g)).toHaveLength(1);
  expect(stderr).toMatch(/job\.ts:5:\d+/);
  expect(stderr).not.toMatch(/^\s+at /m);
});

it("logs progress in plain lines when standard error is no terminal", async () => {
  const sandbox = createSandbox({ "job.ts": jobWith(`${ENDLESS}.filter(() => false).print();`) });
  const running = sandbox.start(["run", "job.ts"]);
  await running.until("it logged progress", () => running.stderr.includes("Progress"));
  const { stderr } = await running.signal("SIGTERM");
  expect(stderr).toMatch(/^\S+Z info {2}Progress: [\d,]+ records in, 0 out, \d+\/s, checkpoint \d+ \(.* ago\)\.$/m);
  expect(stderr).not.toMatch(/[^\P{Cc}\n]/u);
});

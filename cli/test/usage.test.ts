import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { expectShortError, expectSuccess } from "./support/expectations.js";
import { createSandbox, inRepository } from "./support/sandbox.js";

const numbersJob = (options: string, steps = "") => `
  import { fromCollection, Job } from "penstock";
  const job = new Job({ name: "numbers", ${options} });
  job.source(fromCollection([1, 2, 3])).uid("numbers").print().uid("print");
  ${steps}
  export default job;`;

it("prints the package's version", async () => {
  const { version } = JSON.parse(readFileSync(inRepository("package.json"), "utf8")) as { version: string };
  expect(await createSandbox().run(["--version"])).toMatchObject({ status: 0, stdout: `${version}\n`, stderr: "" });
});

it("prints help on standard output, with no flag that the manual lacks", async () => {
  const { status, stdout } = await createSandbox().run(["run", "--help"]);
  expect(status).toBe(0);
  expect(stdout).toContain("Usage: penstock run JOB [options] [-- ARGS]");
  const manual = readFileSync(inRepository("docs/command.md"), "utf8");
  expect(stdout.match(/--[a-z-]+/g)?.filter((flag) => !manual.includes(flag))).toEqual([]);
});

it.each([
  ["", "Usage: penstock"],
  ["rnu job.ts", "Did you mean run?"],
  ["run", "missing required argument 'JOB'"],
  ["run job.ts --paralelism 2", "Did you mean --parallelism?"],
  ["run job.ts --parallelism", "argument missing"],
  ["run job.ts --parallelism 0", "Give a whole number from 1 up"],
  ["run job.ts --parallelism 1.5", "Give a whole number from 1 up"],
  ["run job.ts --checkpoint-interval 5sec", "Did you mean 5s?"],
  ["run job.ts --checkpoint-interval 0s", "Give a time above 0"],
  ["run job.ts --state --fresh", "Give a directory"],
  ["run job.ts data out", "penstock run job.ts -- data out"],
])("exits 2 for `penstock %s`, says why, and runs nothing", async (line, advice) => {
  const sandbox = createSandbox({ "job.ts": numbersJob("") });
  const { status, stdout, stderr } = await sandbox.run(line.split(" ").filter(Boolean));
  expect({ status, stdout }).toEqual({ status: 2, stdout: "" });
  expect(stderr).toContain(advice);
  expect(sandbox.list(".")).toEqual(["job.ts"]);
});

it("overrides only those of the job's options for which a flag is given", async () => {
  const sandbox = createSandbox({ "job.ts": numbersJob('parallelism: 2, state: "own", fresh: true') });
  expect((await sandbox.run(["run", "job.ts", "--state", "other"])).stderr).toMatch(/parallelism 2, .*\/other\./);
  expect((await sandbox.run(["run", "job.ts", "--parallelism=1"])).stderr).toMatch(/parallelism 1, .*\/own\./);
  expect((await sandbox.run(["run", "job.ts", "--parallelism=1"])).stdout).toBe("1\n2\n3\n");
});

it("ends with a summary on standard error, or with --json the result on standard output", async () => {
  const sandbox = createSandbox({ "job.ts": numbersJob("") });
  const plain = await sandbox.run(["run", "job.ts"]);
  expect(plain.stderr).toMatch(/\nFinished in [\d.]+s: 3 records in, 3 out, \d+ checkpoints?\.\n$/);
  const { stdout, stderr } = await sandbox.run(["run", "job.ts", "--fresh", "--json"]);
  expect(stdout).toMatch(/^1\n2\n3\n\{.*\}\n$/);
  expect(JSON.parse(stdout.slice(6))).toMatchObject({ status: "finished", recordsIn: 3, recordsOut: 3, restarts: 0 });
  expect(stderr).not.toContain("Finished in");
});

it("does nothing for a job that has finished, and says so", async () => {
  const sandbox = createSandbox({ "job.ts": numbersJob("") });
  await sandbox.run(["run", "job.ts"]);
  const again = await sandbox.run(["run", "job.ts"]);
  expect(again).toMatchObject({ status: 0, stdout: "", stderr: expect.stringContaining("has already finished") });
});

it("discards the state of a step that is gone only with --allow-dropped-state", async () => {
  const second = 'job.source(fromCollection([4])).uid("extra").print().uid("print-extra");';
  const sandbox = createSandbox({ "job.ts": numbersJob("", second) });
  expectSuccess(await sandbox.run(["run", "job.ts"]));
  sandbox.write({ "job.ts": numbersJob("") });
  expectShortError(await sandbox.run(["run", "job.ts"]), '"extra"', "--allow-dropped-state");
  expectSuccess(await sandbox.run(["run", "job.ts", "--allow-dropped-state"]));
});

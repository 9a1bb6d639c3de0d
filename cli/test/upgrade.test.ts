import { renameSync, rmSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { countingProject, numbersIn, startCounting, STATE, untilNewOutput, upTo } from "./support/counting-job.js";
import { expectShortError, expectSuccess } from "./support/expectations.js";
import type { Sandbox } from "./support/sandbox.js";

const LAST = 20_000;
const runToTheEnd = (sandbox: Sandbox, ...words: string[]) =>
  sandbox.run(["run", "job.ts", ...words], { env: { LAST: String(LAST) } });

describe("the file sink's folder", () => {
  it("gets every record once across a stop, a move of the savepoint, a rescale and a kill", async () => {
    const sandbox = countingProject();
    await startCounting(sandbox, "--parallelism", "2");
    const { stdout } = await sandbox.run(["stop", "job.ts", "--savepoint", "kept"]);
    renameSync(stdout.trim(), sandbox.path("moved"));
    rmSync(sandbox.path(STATE), { recursive: true });
    await (await startCounting(sandbox, "--from", "moved", "--parallelism", "3")).signal("SIGKILL");
    const ending = await runToTheEnd(sandbox, "--from", "moved");
    expect(ending.stderr).toContain("--from is ignored");
    expect(numbersIn(sandbox)).toEqual(upTo(LAST));
    expect(sandbox.list("out").filter((name) => name.startsWith("."))).toEqual([]);
  });

  it("keeps the old job's later files beside the repeated output, which is warned of", async () => {
    const sandbox = countingProject();
    const running = await startCounting(sandbox);
    expectSuccess(await sandbox.run(["savepoint", "job.ts", "kept"]));
    await (await untilNewOutput(sandbox, running)).signal("SIGKILL");
    const [files, written] = [sandbox.committedFiles(), numbersIn(sandbox)];
    const saved = JSON.parse((await sandbox.run(["inspect", "kept", "--json"])).stdout).checkpoint.counts.recordsIn;
    expect(written.length).toBeGreaterThan(saved);

    expectShortError(await runToTheEnd(sandbox, "--from", "kept"), "holds state already", "--fresh");
    expect((await runToTheEnd(sandbox, "--from", "kept", "--state", "new")).stderr).toMatch(/warn .*output may repeat/);
    expect(sandbox.committedFiles()).toMatchObject(files);
    expect(numbersIn(sandbox)).toEqual([...written, ...upTo(LAST).slice(saved)].sort((a, b) => a - b));

    expectSuccess(await runToTheEnd(sandbox, "--from", "kept", "--fresh", "--", "elsewhere"));
    expect(numbersIn(sandbox, "elsewhere")).toEqual(upTo(LAST).slice(saved));
  });
});

it("warns of a stop's savepoint only if the job was resumed since, and then skips nothing", async () => {
  const sandbox = countingProject();
  await startCounting(sandbox);
  expectSuccess(await sandbox.run(["stop", "job.ts", "--savepoint", "kept"]));
  const saved = numbersIn(sandbox).length;
  expect((await runToTheEnd(sandbox, "--from", "kept", "--state", "first")).stderr).not.toContain("warn");
  expect(numbersIn(sandbox)).toEqual(upTo(LAST));

  await (await startCounting(sandbox)).signal("SIGTERM");
  const { stderr } = await runToTheEnd(sandbox, "--from", "kept", "--state", "second", "--", "elsewhere");
  expect(stderr.match(/warn .*output may repeat/g)).toHaveLength(1);
  expect(numbersIn(sandbox, "elsewhere")).toEqual(upTo(LAST).slice(saved));
});

it("reads nothing after the savepoint of a drained job, and says why", async () => {
  const sandbox = countingProject();
  await startCounting(sandbox);
  expectSuccess(await sandbox.run(["stop", "job.ts", "--drain", "--savepoint", "kept"]));
  const files = sandbox.committedFiles();
  const ending = await runToTheEnd(sandbox, "--from", "kept", "--fresh");
  expectSuccess(ending);
  expect(ending.stderr).toMatch(/warn .*was drained.*stop without --drain/);
  expect(sandbox.committedFiles()).toEqual(files);
});

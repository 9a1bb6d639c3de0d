import { readdirSync } from "node:fs";
import { expect, it } from "vitest";
import { createSandbox, inRepository } from "../../../cli/test/support/sandbox.js";

it("kills the job part-way, resumes it, finds the output exact, and leaves no files", async () => {
  const sandbox = createSandbox();
  const temporary = sandbox.mkdir("tmp");
  const { status, stdout, stderr } = await sandbox.spawn(
    process.execPath,
    ["--import", "tsx", "examples/flights/demo/main.ts"],
    { cwd: inRepository("."), env: { TMPDIR: temporary } },
  ).ended;
  expect(status, stderr).toBe(0);
  expect(stdout).toMatch(/Killed with SIGKILL, with [1-9][\d,]* of 1,642 results/);
  expect(stderr).toMatch(/resumes from checkpoint \d+ at parallelism 3/);
  expect(stdout).toContain("1,642 results for 26,483 flights: 0 missing, 0 extra.");
  expect(readdirSync(temporary).filter((name) => name.startsWith("penstock"))).toEqual([]);
});

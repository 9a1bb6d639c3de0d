import { renameSync, rmSync } from "node:fs";
import { describe, expect, it } from "vitest";
import {
  countingJob,
  countingProject,
  numbersIn,
  startCounting,
  STATE,
  untilNewOutput,
  upTo,
} from "./support/counting-job.js";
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

/** Stops a job at a savepoint in "kept". `goOn` runs an edit of it from there, on a new state, to the end. */
async function saved(steps: string) {
  const sandbox = countingProject(steps);
  const running = sandbox.start(["run", "job.ts", "--json", "--parallelism", "2"]);
  await running.until("it had state", () => sandbox.list(`${STATE}/keyed`).length > 0);
  expectSuccess(await sandbox.run(["stop", "job.ts", "--savepoint", "kept"]));
  const { recordsIn } = JSON.parse((await running.ended).stdout);
  const goOn = (edited: string, { options = "", flags = [] as string[] } = {}) =>
    runToTheEnd(
      sandbox.write({ "job.ts": countingJob(edited, options) }),
      "--from",
      "kept",
      "--state",
      "new",
      ...flags,
    );
  return { sandbox, recordsIn, goOn };
}

const DROP = { flags: ["--allow-dropped-state"] };

describe("an edited job with windows", () => {
  const total = (uid: string, size = "1h") =>
    `.keyBy(() => 0).window(tumbling("${size}")).aggregate(penstock.sum((n) => n > 0 ? 1 : 0)).uid("${uid}").map(({ value }) => value)`;

  it("finds state by uid behind a new step of the same kind", async () => {
    const { sandbox, goOn } = await saved(total("total"));
    const before =
      '.filter(() => true).keyBy((n) => n).window(tumbling(1)).reduce((n) => n).uid("each").map(({ value }) => value)';
    expectSuccess(await goOn(before + total("total")));
    expect(numbersIn(sandbox)).toEqual([LAST]);
  });

  it("is refused by name, with nothing written, until the state may be dropped", async () => {
    const { sandbox, recordsIn, goOn } = await saved(total("total"));
    expectShortError(
      await goOn(total("renamed")),
      'has window "total", which the job has not',
      "--allow-dropped-state",
    );
    expectShortError(await goOn(total("total", "2h")), /"total" as tumbling\(1h\).* tumbling\(2h\)/);
    const narrower = { ...DROP, options: "maxParallelism: 64" };
    expectShortError(await goOn(total("total"), narrower), "has maxParallelism 128, and the job has 64");
    expect([sandbox.list("new"), numbersIn(sandbox)]).toEqual([[], []]);
    expect((await goOn(total("total", "2h"), DROP)).stderr).toContain("Discarding the state of total.");
    expect(numbersIn(sandbox)).toEqual([LAST - recordsIn]);
  });
});

import { chmodSync, cpSync, rmSync, statSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { describe, expect, it, vi } from "vitest";
import { countingProject, numbersIn, startCounting, STATE, untilNewOutput, upTo } from "./support/counting-job.js";
import { expectShortError, expectSuccess } from "./support/expectations.js";
import { inRepository } from "./support/sandbox.js";

const built = (path: string) => JSON.stringify(pathToFileURL(inRepository(path)).href);

describe("penstock stop", () => {
  it("returns once the last checkpoint is committed, and the job resumes exactly", async () => {
    const sandbox = countingProject();
    const running = await startCounting(sandbox, "--json");
    expect(await sandbox.run(["stop", "job.ts"])).toMatchObject({
      status: 0,
      stdout: "",
      stderr: "The job has stopped.\n",
    });
    const committed = numbersIn(sandbox);
    const ending = await running.ended;
    expectSuccess(ending);
    expect(JSON.parse(ending.stdout)).toMatchObject({ status: "stopped", recordsOut: committed.length });
    expectShortError(await sandbox.run(["stop", "job.ts"]), /"counting" is not running on .* has ended/);
    expectSuccess(await sandbox.run(["run", "job.ts"], { env: { LAST: "20000" } }));
    expect(numbersIn(sandbox)).toEqual(upTo(20_000));
  });

  it("fires open windows with --drain, after which the job has finished", async () => {
    const sandbox = countingProject(
      '.keyBy(() => 0).window(tumbling("1h")).aggregate(count()).map(({ value }) => value)',
    );
    const running = sandbox.start(["run", "job.ts", "--json"]);
    await running.until("it had state", () => sandbox.list(`${STATE}/keyed`).length > 0);
    expect((await sandbox.run(["stop", "job.ts", "--drain"])).stderr).toBe("The job has finished.\n");
    expect(numbersIn(sandbox)).toEqual([JSON.parse((await running.ended).stdout).recordsIn]);
    expectShortError(await sandbox.run(["savepoint", "job.ts", "kept"]), "is not running", "it has finished");
  });

  it("finds the job by its arguments, or by --state alone, however long the paths are", async () => {
    const long = `${"long ".repeat(40)}/ü`;
    const sandbox = countingProject("", `state: "${long}/" + out`);
    const env = { TMPDIR: sandbox.mkdir(`${long}/tmp`) };
    const [a, b] = ["a", "b"].map((out) => sandbox.start(["run", "job.ts", "--", out], { env }));
    await Promise.all([untilNewOutput(sandbox, a, "a"), untilNewOutput(sandbox, b, "b")]);
    expectShortError(await sandbox.run(["stop", "job.ts"]), "none has run there", "--state");
    expectSuccess(await sandbox.run(["stop", "job.ts", "--", "a"]));
    expect([(await a.ended).status, b.hasEnded]).toEqual([0, false]);
    sandbox.write({ "job.ts": "half edited (" });
    expectSuccess(await sandbox.run(["savepoint", "kept", "--state", "b"], { cwd: long }));
    expect(sandbox.list(`${long}/kept`)).toHaveLength(1);
    expectSuccess(await sandbox.run(["stop", "--state", `${long}/b`]));
    expectSuccess(await b.ended);
  });

  it("says that the job was killed, whose socket the next start removes", async () => {
    const sandbox = countingProject();
    const env = { TMPDIR: sandbox.root };
    const sockets = () => sandbox.list(".").filter((name) => name.startsWith("penstock-control-"));
    const killed = await untilNewOutput(sandbox, sandbox.start(["run", "job.ts"], { env }));
    await killed.signal("SIGKILL");
    expectShortError(await sandbox.run(["stop", "job.ts"]), `its last process, ${killed.child.pid}, was killed`);
    expectSuccess(await sandbox.run(["run", "job.ts"], { env: { ...env, LAST: "20000" } }));
    expect(sockets()).toEqual([]);
  });

  it("does not take a job whose socket was deleted for one that has ended", async () => {
    const sandbox = countingProject();
    const running = sandbox.start(["run", "job.ts"], { env: { TMPDIR: sandbox.mkdir("tmp") } });
    await untilNewOutput(sandbox, running);
    rmSync(sandbox.path("tmp"), { recursive: true });
    expectShortError(await sandbox.run(["stop", "job.ts"]), `there is a process ${running.child.pid}`, "SIGTERM");
    expectSuccess(await running.signal("SIGTERM"));
  });

  it("says why it cannot reach a job that had nowhere to listen", async () => {
    const sandbox = countingProject();
    const running = sandbox.start(["run", "job.ts"], { env: { TMPDIR: sandbox.path("missing") } });
    expect((await untilNewOutput(sandbox, running)).stderr).toMatch(/warn .*cannot reach this job.*Set TMPDIR/);
    expectShortError(await sandbox.run(["stop", "job.ts"]), "no way to reach it", "SIGTERM");
  });

  it("means the newer of two processes, and never one on a copy of the state or of another job", async () => {
    const sandbox = countingProject();
    const older = await startCounting(sandbox);
    older.child.kill("SIGSTOP");
    const newer = await startCounting(sandbox);
    newer.child.kill("SIGSTOP");
    // The signal takes a moment, in which a file may vanish under the copy.
    await vi.waitFor(() => cpSync(sandbox.path(STATE), sandbox.path("copy"), { recursive: true }), 30_000);
    newer.child.kill("SIGCONT");
    expectShortError(await sandbox.run(["stop", "job.ts", "--state", "copy"]), "It is a copy of");
    sandbox.write({ "other.ts": sandbox.read("job.ts").replace('"counting"', '"other"') });
    expectShortError(await sandbox.run(["stop", "other.ts", "--state", STATE]), 'belongs to another job, "counting"');
    expect(newer.stderr).not.toContain("penstock stop");
    expectSuccess(await sandbox.run(["stop", "job.ts"]));
    expectSuccess(await newer.ended);
    expectShortError(await older.signal("SIGCONT"), "A newer process has taken over");
  });

  it("gives up on a frozen job, which runs on when it wakes", async () => {
    const sandbox = countingProject();
    const running = await startCounting(sandbox);
    running.child.kill("SIGSTOP");
    expectShortError(await sandbox.run(["stop", "job.ts", "--drain"]), "does not answer", "Nothing was asked of it");
    running.child.kill("SIGCONT");
    await untilNewOutput(sandbox, running);
    expect((await sandbox.run(["stop", "job.ts"])).stderr).toBe("The job has stopped.\n");
  });

  it("leaves the job running if the savepoint's directory is no use", async () => {
    const sandbox = countingProject();
    const running = await startCounting(sandbox);
    const stop = await sandbox.run(["stop", "job.ts", "--drain", "--savepoint", "job.ts/kept"]);
    expectShortError(stop, /Cannot use .*job\.ts\/kept for a savepoint/, "The job runs on");
    await untilNewOutput(sandbox, running);
    expect((await running.signal("SIGTERM")).stderr).toContain("Stopped after");
  });

  it("reaches a job that a script runs", async () => {
    const sandbox = countingProject().write({
      "script.mjs": `
        import { fromSequence, Job } from ${built("core/dist/index.js")};
        const job = new Job({ name: "script", state: "state" });
        job.source(fromSequence({ from: 1 }), { recordsPerSecond: 100 }).print();
        console.log((await job.run()).status);`,
    });
    const running = sandbox.spawn(process.execPath, ["script.mjs"]);
    await running.until("it printed", () => running.stdout !== "");
    expectSuccess(await sandbox.run(["stop", "--state", "state"]));
    expect(await running.ended).toMatchObject({ status: 0, stdout: expect.stringMatching(/\nstopped\n$/) });
  });

  it("is refused to another user, even one who may read the state", async () => {
    const sandbox = countingProject().write({
      // It loads the command first, for that user may have no access to the repository.
      "as-nobody.mjs": `
        import { createProgram } from ${built("cli/dist/program.js")};
        import { fail } from ${built("cli/dist/process/exit.js")};
        const program = createProgram([]);
        process.setgroups([]);
        process.setgid(65534);
        process.setuid(65534);
        await program.parseAsync(process.argv).catch(fail);`,
    });
    chmodSync(sandbox.root, 0o755);
    const careless = [
      "-c",
      'umask 0; exec "$0" "$1" run job.ts',
      process.execPath,
      inRepository("cli/bin/penstock.js"),
    ];
    const running = await untilNewOutput(sandbox, sandbox.spawn("sh", careless, { env: { TMPDIR: sandbox.root } }));
    const folder = sandbox.list(".").find((name) => name.startsWith("penstock-control-"));
    expect(statSync(sandbox.path(folder)).mode & 0o777).toBe(0o700);
    // Only root can become another user.
    for (const words of process.getuid() === 0 ? [["stop"], ["savepoint", "kept"]] : []) {
      const ending = await sandbox.spawn(process.execPath, ["as-nobody.mjs", ...words, "--state", STATE]).ended;
      expectShortError(ending, "Permission is denied", "another user (uid 0)");
    }
    await untilNewOutput(sandbox, running);
    expect([running.stderr.includes("penstock stop"), sandbox.list("kept")]).toEqual([false, []]);
    expectSuccess(await running.signal("SIGTERM"));
  });
});

it.each([
  ["stop", "give the job's file, or its --state"],
  ["stop job.ts out", "penstock stop job.ts -- out"],
  ["stop job.ts --savepoint --drain", "Give a directory"],
  ["savepoint job.ts", "missing required argument 'DIR'"],
  ["savepoint job.ts --state state", "missing required argument 'DIR'"],
  ["savepoint job.ts kept out", "penstock savepoint job.ts kept -- out"],
  ["inspect", "missing required argument 'STATE'"],
])("exits 2 for `penstock %s`, and says why", async (line, advice) => {
  const sandbox = countingProject();
  expect(await sandbox.run(line.split(" "))).toMatchObject({ status: 2, stderr: expect.stringContaining(advice) });
  expect(sandbox.list(".")).toEqual(["job.ts"]);
});

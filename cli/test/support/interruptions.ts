import { expect } from "vitest";
import { expectShortError, expectSuccess } from "./expectations.js";
import type { Sandbox } from "./sandbox.js";
import type { StartedProcess } from "./started-process.js";

/** A job file that writes files to `out`, and reads RATE records a second if that variable is set. */
export interface PacedJob {
  readonly file: string;
  readonly args: readonly string[];
  /** Low enough that the input lasts through all interruptions. */
  readonly rate: number;
}

/** A claim and two checkpoints. The second is written only after the first is committed. */
const ENTRIES_PAST_A_COMMIT = 3;

export function commandFor({ file, args }: PacedJob, parallelism: number): string[] {
  const flags = ["--parallelism", String(parallelism), "--state", "state", "--checkpoint-interval", "100ms"];
  return ["run", file, ...flags, "--", ...args];
}

/** Starts the job slowly, and returns once this run has committed a checkpoint of its own, and there is new output. */
export async function startAndAwaitProgress(
  sandbox: Sandbox,
  job: PacedJob,
  parallelism: number,
): Promise<StartedProcess> {
  const newestEntry = (): number => Math.max(0, ...sandbox.list("state/log").map(Number).filter(Number.isInteger));
  const files = (): number => Object.keys(sandbox.committedFiles()).length;
  const before = { entry: newestEntry(), files: files() };
  const running = sandbox.start(commandFor(job, parallelism), { env: { RATE: String(job.rate) } });
  await running.until("it had checkpointed", () => newestEntry() >= before.entry + ENTRIES_PAST_A_COMMIT);
  await running.until("it had new output", () => files() > before.files);
  return running;
}

/** Kills the job at each parallelism but the last, at which it runs to its end. */
export async function killAndResume(sandbox: Sandbox, job: PacedJob, parallelisms: readonly number[]): Promise<void> {
  for (const parallelism of parallelisms.slice(0, -1)) {
    const running = await startAndAwaitProgress(sandbox, job, parallelism);
    expect((await running.signal("SIGKILL")).signal, running.stderr).toBe("SIGKILL");
  }
  await finish(sandbox, job, parallelisms.at(-1) ?? 1);
}

/** Resumes a job that was left part-way, and checks that it keeps every committed file and leaves no staged one. */
export async function finish(sandbox: Sandbox, job: PacedJob, parallelism: number): Promise<void> {
  const before = sandbox.committedFiles();
  const ending = await sandbox.run(commandFor(job, parallelism));
  expectSuccess(ending);
  expect(ending.stderr).toMatch(new RegExp(`resumes from checkpoint \\d+ at parallelism ${parallelism}`));
  expect(ending.stderr).toMatch(/^Finished in .*: [1-9][\d,]* records? in/m);
  expect(sandbox.committedFiles()).toMatchObject(before);
  expect(sandbox.list("out").filter((name) => name.startsWith("."))).toEqual([]);
}

/** Freezes the job, lets a successor finish it, and checks that the first one wakes only to exit. */
export async function wakeZombie(sandbox: Sandbox, job: PacedJob, [first, second]: [number, number]): Promise<void> {
  const zombie = await startAndAwaitProgress(sandbox, job, first);
  zombie.child.kill("SIGSTOP");
  await finish(sandbox, job, second);
  const published = sandbox.committedFiles();
  expectShortError(await zombie.signal("SIGCONT"), "A newer process has taken over");
  expect(sandbox.committedFiles()).toEqual(published);
}

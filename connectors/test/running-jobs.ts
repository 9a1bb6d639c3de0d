import { join } from "node:path";
import { Job, type JobHandle, type RunOptions, type Sink } from "penstock";
import { onTestFinished, vi } from "vitest";
import { scratch } from "./directories.js";

/** Keeps what it is given in `into`. */
export const collector = <T>(into: T[]): Sink<T> => ({
  guarantee: "at-least-once",
  createWriter: () => ({ write: (records) => records.forEach((each) => into.push(each)), prepareCommit: () => [] }),
});

/** Starts jobs in this thread, each of which resumes the one before. An error ends a job, unless `restart` is given. */
export function jobStarter() {
  const state = join(scratch(), "state");
  return (build: (job: Job) => unknown, options: RunOptions = {}): JobHandle => {
    const job = new Job({ name: "test", state, checkpointInterval: "50ms", restart: { strategy: "none" } });
    build(job);
    const handle = job.start(options);
    handle.result.catch(() => {});
    onTestFinished(() =>
      handle.stop().then(
        () => {},
        () => {},
      ),
    );
    return handle;
  };
}

/** What jobs in this thread log from now on. */
export function captureLog(): () => string {
  const write = vi.spyOn(process.stderr, "write").mockReturnValue(true);
  onTestFinished(() => write.mockRestore());
  return () => write.mock.calls.map(([text]) => String(text)).join("");
}

/** Fails at once, and with the job's error, if the job ends first. */
export async function until(job: JobHandle, holds: () => unknown): Promise<void> {
  let hasEnded = false;
  const end = () => void (hasEnded = true);
  job.result.then(end, end);
  await vi.waitUntil(async () => hasEnded || (await holds()), { timeout: 50_000, interval: 20 });
  if (hasEnded && !(await holds())) throw new Error(`The job ended first: ${JSON.stringify(await job.result)}`);
}

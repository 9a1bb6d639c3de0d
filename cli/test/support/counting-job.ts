import { createSandbox, type Sandbox } from "./sandbox.js";
import type { StartedProcess } from "./started-process.js";

/** A job that writes the numbers from 1 on to the folder in its first argument, up to LAST if that variable is set. */
export const countingJob = (steps = "", options = "") => `
  import * as penstock from "penstock";
  import { fileSink } from "penstock/file";
  import { jsonLines } from "penstock/formats";
  const { count, fromSequence, Job, tumbling } = penstock;
  const [out = "out"] = process.argv.slice(2);
  const job = new Job({ name: "counting", checkpointInterval: 50, ${options} });
  const last = process.env.LAST ? Number(process.env.LAST) : undefined;
  job
    .source(fromSequence({ from: 1, to: last }), {
      watermarks: { timestamp: (n) => 1e12 + n },
      recordsPerSecond: last ? Infinity : 200,
    })
    .uid("numbers")
    ${steps}
    .sinkTo(fileSink({ path: out, format: jsonLines() }))
    .uid("files");
  export default job;`;

export const countingProject = (steps = "", options = "") => createSandbox({ "job.ts": countingJob(steps, options) });

export const STATE = ".penstock/counting";

export const numbersIn = (sandbox: Sandbox, folder = "out") =>
  sandbox
    .committedLines(folder)
    .map(Number)
    .sort((a, b) => a - b);

export const upTo = (last: number) => Array.from({ length: last }, (_, index) => index + 1);

/** Returns once the process has committed output of its own. */
export async function untilNewOutput(sandbox: Sandbox, running: StartedProcess, folder = "out") {
  await running.until("it had its state", () => running.stderr.includes("with its state in"));
  const before = sandbox.committedLines(folder).length;
  await running.until("it had new output", () => sandbox.committedLines(folder).length > before);
  return running;
}

export const startCounting = (sandbox: Sandbox, ...flags: string[]) =>
  untilNewOutput(sandbox, sandbox.start(["run", "job.ts", ...flags]));

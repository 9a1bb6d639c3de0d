import { it } from "vitest";
import { expectSameLines } from "./support/expectations.js";
import { killAndResume } from "./support/interruptions.js";
import { createSandbox } from "./support/sandbox.js";

const JOB = `
import { setTimeout as sleep } from "node:timers/promises";
import { fromSequence, Job } from "penstock";
import { fileSink } from "penstock/file";
import { lines } from "penstock/formats";

const job = new Job({ name: "lookups" });
job
  .source(fromSequence({ from: 1, to: 5000 }), { recordsPerSecond: Number(process.env.RATE ?? 1e6) })
  .mapAsync((n) => sleep(n % 40, n), { ordered: true })
  .rebalance()
  .mapAsync((n) => sleep(n % 30, String(n)), { ordered: false })
  .sinkTo(fileSink({ path: "out", format: lines() }));
export default job;`;

it("gives each result of mapAsync once, when it is killed with calls under way", async () => {
  const sandbox = createSandbox({ "job.ts": JOB });
  await killAndResume(sandbox, { file: "job.ts", args: [], rate: 500 }, [2, 1, 3, 2]);
  expectSameLines(
    sandbox.committedLines(),
    Array.from({ length: 5000 }, (_, index) => String(index + 1)),
  );
});

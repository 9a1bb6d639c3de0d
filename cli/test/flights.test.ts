import { describe, it } from "vitest";
import { expectSuccess } from "./support/expectations.js";
import { expectFlinkResults, FLIGHT_JOBS } from "./support/flight-jobs.js";
import { commandFor, killAndResume, wakeZombie } from "./support/interruptions.js";
import { createSandbox, IS_FULL_DEPTH } from "./support/sandbox.js";

const KILL_SCHEDULES = [
  [2, 3, 1, 2],
  ...(IS_FULL_DEPTH
    ? [
        [1, 4, 2, 5, 3, 1],
        [3, 1, 2, 4, 1, 3],
      ]
    : []),
];

describe.each(FLIGHT_JOBS)("$name gives Flink's results", (job) => {
  const allowed = (parallelism: number) => (job.needsOrder ? 1 : parallelism);

  it.each(job.needsOrder ? [1] : [1, 2, 3])("at parallelism %i", async (parallelism) => {
    const sandbox = createSandbox();
    expectSuccess(await sandbox.run(commandFor(job, parallelism)));
    expectFlinkResults(sandbox, job.name);
  });

  it.for(KILL_SCHEDULES.map((schedule) => ({ parallelisms: schedule.map(allowed) })))(
    "when it is killed again and again, at parallelisms $parallelisms",
    async ({ parallelisms }) => {
      const sandbox = createSandbox();
      await killAndResume(sandbox, job, parallelisms);
      expectFlinkResults(sandbox, job.name);
    },
  );

  it("when a frozen process wakes after its successor has finished", async () => {
    const sandbox = createSandbox();
    await wakeZombie(sandbox, job, [allowed(2), allowed(3)]);
    expectFlinkResults(sandbox, job.name);
  });
});

// A sample of what the other files here try in depth, on one cluster.
import { expect, it } from "vitest";
import { expectSuccess } from "../../cli/test/support/expectations.js";
import { expectFlinkResults } from "../../cli/test/support/flight-jobs.js";
import { createSandbox } from "../../cli/test/support/sandbox.js";
import { flightsAt, nodeChildren, untilMoreOutput, untilRestart, useFlink } from "./support.js";

const flink = useFlink();

it("gives a join's results on the cluster, and does nothing the second time", { timeout: 180_000 }, async () => {
  const sandbox = createSandbox();
  const command = flightsAt(flink(), "weather-interval-join", 2, ["--json"]);
  const ending = await sandbox.run(command);
  expectSuccess(ending);
  expectFlinkResults(sandbox, "weather-interval-join");
  const recordsOut = sandbox.committedLines().length;
  expect(JSON.parse(ending.stdout)).toMatchObject({ status: "finished", recordsIn: 26_483 + 2226, recordsOut });

  const again = await sandbox.run(command);
  expect(again.stderr).toContain("has already finished");
  expect(JSON.parse(again.stdout)).toMatchObject({ status: "finished", recordsIn: 0 });
});

it("keeps state and timers exact through a killed Node child and a rescale", { timeout: 180_000 }, async () => {
  const sandbox = createSandbox();
  const first = sandbox.start(flightsAt(flink(), "turnarounds", 2), { env: { RATE: "600" } });
  await untilMoreOutput(sandbox, first);
  process.kill(nodeChildren().find(({ host }) => host === "TaskManager")!.pid, "SIGKILL");
  await untilRestart(first);
  await untilMoreOutput(sandbox, first);
  expectSuccess(await first.signal("SIGINT"));
  expect(first.stderr).toMatch(/Restarting, because: The Node process \d+ on .* ended with status 137/);

  const second = await sandbox.run(flightsAt(flink(), "turnarounds", 3));
  expectSuccess(second);
  expect(second.stderr).toMatch(/resumes from checkpoint \d+ on Flink as \w+, at parallelism 3/);
  expectFlinkResults(sandbox, "turnarounds");
});

import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { expectSuccess } from "../cli/test/support/expectations.js";
import { createSandbox, inRepository, IS_FULL_DEPTH, type Sandbox } from "../cli/test/support/sandbox.js";
import { requireKafka } from "../services/test/require-kafka.js";
import { digestOf } from "./digest.js";

function runSmall(sandbox: Sandbox, ...parts: string[]) {
  const args = ["--import", "tsx", "bench/main.ts", ...parts, "--months", "2", "--runs", "1", "--folder", sandbox.root];
  return sandbox.spawn(process.execPath, args, { cwd: inRepository(".") }).ended;
}

it(
  "runs every part that needs no server on a small input, and finds the jobs' results equal to the loops'",
  { timeout: 600_000 },
  async () => {
    const sandbox = createSandbox();
    const ending = await runSmall(
      sandbox,
      "loops",
      "shaped",
      "shifting",
      "parallelism",
      "checkpoints",
      "memory",
      "scaling",
      "endless",
      "harness",
      "csv",
      "watch",
    );
    expectSuccess(ending);
    expect(ending.stdout).toMatch(/etl: .* 52,966 in, 52,966 out/);
    expect(ending.stdout).toMatch(/window: .* 52,966 in, 10,240 out/);
    expect(ending.stdout).toMatch(/sessions: .* 52,966 in, [\d,]+ out/);
    expect(ending.stdout.match(/: (met|missed) /g)).toHaveLength(21);
    expect(ending.stdout).toMatch(/harness: .* \d{3} faults in/);
    expect(ending.stdout).not.toMatch(/NaN|undefined|Infinity/);
    expect(sandbox.list(".").filter((name) => !/^\w+-\d+-months$/.test(name))).toEqual([]);
  },
);

it.runIf(IS_FULL_DEPTH)(
  "runs the kafkajs part on a small input, and finds the topics' contents equal",
  { timeout: 600_000 },
  async (test) => {
    await requireKafka(test);
    const ending = await runSmall(createSandbox(), "kafkajs");
    expectSuccess(ending);
    expect(ending.stdout).toMatch(/kafka: .* 26,483 in, 26,483 out/);
    expect(ending.stdout.match(/: (met|missed) /g)).toHaveLength(2);
  },
);

it.runIf(IS_FULL_DEPTH)("finds Flink's results equal to the jobs', and draws them", async (test) => {
  await requireKafka(test);
  const sandbox = createSandbox();
  const ending = await runSmall(sandbox, "etl", "window", "sessions", "irregular", "kafka", "start");
  expectSuccess(ending);
  expect(ending.stdout.match(/: (met|missed) /g)).toHaveLength(13);
  expect(ending.stdout).not.toMatch(/NaN|undefined|Infinity/);
  expect(readFileSync(sandbox.path("chart.svg"), "utf8").match(/class="(ours|flink)"/g)).toHaveLength(20);
});

it("compares outputs by their lines, in any order and in any files", async () => {
  const sandbox = createSandbox({
    "whole/a": "1\n22\n3\n",
    "dealt/a": "3\n",
    "dealt/b": "22\n1\n",
    "doubled/a": "1\n22\n22\n",
    "recut/a": "12\n2\n3\n",
  });
  const whole = await digestOf(sandbox.path("whole"));
  expect(await digestOf(sandbox.path("dealt"))).toEqual(whole);
  expect(await digestOf(sandbox.path("doubled"))).not.toEqual(whole);
  expect(await digestOf(sandbox.path("recut"))).not.toEqual(whole);
});

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { expectSameLines, expectSuccess } from "../cli/test/support/expectations.js";
import { FLIGHT_DATA } from "../cli/test/support/flight-jobs.js";
import { killAndResume, wakeZombie, type PacedJob } from "../cli/test/support/interruptions.js";
import { createSandbox, inRepository, IS_FULL_DEPTH, linesOf } from "../cli/test/support/sandbox.js";

const EXAMPLES = [
  { name: "resumable-source", folder: "resumable-source" },
  { name: "two-phase-sink", folder: "two-phase-sink" },
  ...["sequential", "multiplexed", "per-split", "worker-thread"].map((name) => ({ name, folder: `threading/${name}` })),
];

const numbered = (name: string, length: number) => Array.from({ length }, (_, n) => `${name} ${n} äß€😀`).join("\n");

/** Short files finish between the kills. Characters and one line straddle chunks, and some last lines have no end. */
const INPUT = {
  "in/a": `${numbered("a", 40)}\n`,
  "in/b": numbered("b", 6000),
  "in/c": "",
  "in/d": `${numbered("d", 300)}\n\n${"long ".repeat(30_000)}\nlast`,
  "in/e": `${numbered("e", 8000)}\n`,
};
const INPUT_LINES = Object.values(INPUT).flatMap(linesOf);

const jobIn = (folder: string): PacedJob => ({
  file: inRepository(`examples/${folder}/job.ts`),
  args: ["in", "out"],
  rate: 1000,
});

describe.each(EXAMPLES)("$name", ({ name, folder }) => {
  it("copies the flight files when it has no arguments", async () => {
    const sandbox = createSandbox();
    expectSuccess(await sandbox.run(["run", jobIn(folder).file]));
    const departures = join(FLIGHT_DATA, "departures");
    const expected = readdirSync(departures).flatMap((file) => linesOf(readFileSync(join(departures, file), "utf8")));
    expectSameLines(sandbox.committedLines(`out/${name}`), expected);
  });

  it("copies each line once across kills and rescales", async () => {
    const sandbox = createSandbox(INPUT);
    await killAndResume(sandbox, jobIn(folder), IS_FULL_DEPTH ? [1, 3, 2, 6, 1, 4] : [3, 1, 2]);
    expectSameLines(sandbox.committedLines(), INPUT_LINES);
  });
});

it("two-phase-sink publishes nothing from a frozen process that wakes after its successor", async () => {
  const sandbox = createSandbox(INPUT);
  await wakeZombie(sandbox, jobIn("two-phase-sink"), [2, 1]);
  expectSameLines(sandbox.committedLines(), INPUT_LINES);
});

it.each([
  ["resumable-source/folder-source.ts", 30],
  ["two-phase-sink/folder-sink.ts", 50],
])("keeps %s within %i lines", (file, limit) => {
  expect(linesOf(readFileSync(inRepository(`examples/${file}`), "utf8")).length).toBeLessThanOrEqual(limit);
});

import { expect, it } from "vitest";
import { createSandbox, PENSTOCK } from "./support/sandbox.js";

// Node cannot open a pseudo-terminal, so both streams go to one pipe and claim to be one.
const AS_TERMINAL = `
  for (const stream of [process.stdout, process.stderr]) Object.assign(stream, { isTTY: true, columns: 60 });`;

const JOB = `
  import { fromCollection, Job } from "penstock";
  const job = new Job({ name: "slow" });
  job
    .source(fromCollection(Array.from({ length: 30 }, (_, n) => n)), { recordsPerSecond: 20 })
    .map((n) => (n === 20 && console.error("a remark"), n))
    .print();
  export default job;`;

/** The lines that stay on a screen which knows the carriage return and "erase to the end of the line". */
function screenAfter(output: string): string[] {
  return output.split("\n").map((line) =>
    line.split("\r").reduce((shown, written) => {
      const [before = "", after] = written.split("\x1b[K");
      return after === undefined ? before + shown.slice(before.length) : before + after;
    }, ""),
  );
}

it("draws a progress line that fits, and leaves none of it among the logs and the results", async () => {
  const sandbox = createSandbox({ "job.ts": JOB, "terminal.cjs": AS_TERMINAL });
  const command = ["-c", '"$0" -r ./terminal.cjs "$1" run job.ts 2>&1', process.execPath, PENSTOCK];
  const { status, stdout } = await sandbox.spawn("bash", command, { env: { TERM: "xterm" } }).ended;
  expect(status, stdout).toBe(0);

  const drawn = stdout.split(/[\r\n]/).filter((piece) => /\d\/s/.test(piece));
  expect(drawn.length).toBeGreaterThan(0);
  for (const line of drawn) expect(line.replace("\x1b[K", "").length).toBeLessThan(60);

  const screen = screenAfter(stdout);
  expect(screen).toContain("a remark");
  expect(screen.filter((line) => line !== "a remark")).toEqual([
    expect.stringMatching(/^\S+Z info {2}Job "slow" starts/),
    ...Array.from({ length: 30 }, (_, n) => String(n)),
    expect.stringMatching(/^Finished in .*\.$/),
    "",
  ]);
});

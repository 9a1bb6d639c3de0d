import { statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { checkSameResults, visibleFiles } from "../digest.js";
import { alternate, median, ratioAtLeast, type Part } from "../part.js";
import type { Program, Runner } from "../runner.js";

const LEAST_RATIO = 8;
/** Enough that no job has finished when it is killed. */
const LEAST_MONTHS = 200;
const LOOK_EVERY_MS = 10;

/** A job so short that it is mostly its start, and the way back from a SIGKILL. */
export const start: Part = async ({ runner, months, runs, input }) => {
  const { folder, records } = input(1);
  const short = await alternate(
    runs,
    () => runner.flink("window", [folder]),
    () => runner.job("window", [folder], { recordsIn: records }),
  );
  checkSameResults("one month", short.flat());

  const long = [input(Math.max(months, LEAST_MONTHS)).folder];
  const recoveries = await alternate(
    runs,
    async () => recover(runner, await runner.flinkProgram("window", long)),
    () => recover(runner, runner.jobProgram("window", long)),
  );
  return Object.entries({ "one month, whole process": short, "SIGKILL to the next commit": recoveries }).map(
    ([what, both]) => {
      const [flink = 0, ours = 0] = both.map((each) => median(each, "seconds"));
      const figures = `${ours.toFixed(2)} s, Flink ${flink.toFixed(2)} s`;
      return { what: `${what}: speed, of Flink's`, figures, ...ratioAtLeast(flink / ours, LEAST_RATIO) };
    },
  );
};

/** Kills the program after its first commit, and starts it again at once. Files that the dead one wrote do not count. */
async function recover(runner: Runner, program: Program): Promise<{ seconds: number }> {
  const cwd = runner.folder("recovery");
  const commitAfter = async (time: number): Promise<number> => {
    const isNew = (path: string): boolean => statSync(path).mtimeMs > time;
    while (!visibleFiles(join(cwd, "out")).some(isNew)) await sleep(LOOK_EVERY_MS, undefined, { ref: false });
    return Date.now();
  };
  const killed = await runner.during(program, cwd, () => commitAfter(0));
  const restarted = Date.now();
  const seconds = ((await runner.during(program, cwd, () => commitAfter(restarted))) - killed) / 1000;
  console.error(`  ${program.label}, recovery: ${seconds.toFixed(2)} s`);
  return { seconds };
}

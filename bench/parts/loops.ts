import { isDeepStrictEqual } from "node:util";
import { alternate, grouped, median, type Finding, type Part } from "../part.js";

const MOST_MEGABYTES = 250;

/** A job beside the hand-written loop of the same name. `leastShare` is the target for its share of the loop's speed. */
export function throughput(workload: string, leastShare?: number): Part {
  return async ({ runner, months, runs, input }) => {
    const { folder, records } = input(months);
    const [loops, jobs] = await alternate(
      runs,
      () => runner.loop(workload, folder),
      () => runner.job(workload, [folder], { recordsIn: records }),
    );
    const outputs = [...loops, ...jobs].map(({ output }) => output);
    if (!outputs.every((output) => output.lines > 0 && isDeepStrictEqual(output, outputs[0]))) {
      throw new Error(`The job and the loop of ${workload} wrote different results: ${JSON.stringify(outputs)}`);
    }

    const [seconds, loopSeconds] = [median(jobs, "seconds"), median(loops, "seconds")];
    const share = loopSeconds / seconds;
    const cpu = [jobs, loops].map((each) => median(each, "cpuSeconds").toFixed(1)).join(" s and ");
    const peak = Math.max(...jobs.map(({ peakMegabytes }) => peakMegabytes));
    const findings: Finding[] = [
      {
        what: `${workload}: records a second`,
        figures: `${grouped(records)} in, ${grouped(outputs[0]?.lines ?? 0)} out, the same as the loop's`,
        result: grouped(records / seconds),
      },
      {
        what: `${workload}: speed, of the loop's`,
        figures: `${seconds.toFixed(1)} s, loop ${loopSeconds.toFixed(1)} s (CPU ${cpu} s)`,
        result: `${Math.floor(share * 100)}%`,
        target: leastShare ? { text: `at least ${leastShare * 100}%`, isMet: share >= leastShare } : undefined,
      },
      {
        what: `${workload}: peak RSS`,
        figures: `loop ${grouped(Math.max(...loops.map(({ peakMegabytes }) => peakMegabytes)))} MB`,
        result: `${grouped(peak)} MB`,
        target: { text: `under ${MOST_MEGABYTES} MB`, isMet: peak < MOST_MEGABYTES },
      },
    ];
    return findings;
  };
}

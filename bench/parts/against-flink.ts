import { checkSameResults } from "../digest.js";
import type { Style } from "../input.js";
import { alternate, grouped, median, ratioAtLeast, shareBelow, type Finding, type Part } from "../part.js";
import type { FlinkMeasurement, Measurement } from "../runner.js";

/** A job over files, beside the same job on Flink. Lines of reports are twice as long, so there are half as many. */
export function againstFlink(workload: string, leastRatio: number, style: Style = "flights"): Part {
  return async ({ runner, months, runs, input }) => {
    const { folder, records } = input(style === "reports" ? Math.ceil(months / 2) : months, style);
    const [theirs, ours] = await alternate(
      runs,
      () => runner.flink(workload, [folder]),
      () => runner.job(workload, [folder], { recordsIn: records }),
    );
    return compare(workload, { records, leastRatio }, ours, theirs);
  };
}

/** Our whole process against Flink's job alone. */
export function compare(
  workload: string,
  { records, leastRatio }: { records: number; leastRatio: number },
  ours: readonly Measurement[],
  theirs: readonly FlinkMeasurement[],
): Finding[] {
  const { lines } = checkSameResults(workload, [...ours, ...theirs]);
  const [seconds, flinkSeconds] = [median(ours, "seconds"), median(theirs, "jobSeconds")];
  const [peak, flinkPeak] = [median(ours, "peakMegabytes"), median(theirs, "peakMegabytes")];
  const millions = records / 1e6;
  const speed: Finding = {
    what: `${workload}: speed, of Flink's`,
    figures: `${seconds.toFixed(1)} s, Flink ${flinkSeconds.toFixed(1)} s; ${grouped(records)} in, ${grouped(lines)} out`,
    ...ratioAtLeast(flinkSeconds / seconds, leastRatio),
    bars: { panel: "Million records a second", workload, ours: millions / seconds, flink: millions / flinkSeconds },
  };
  const memory: Finding = {
    what: `${workload}: peak RSS, of Flink's`,
    figures: `${grouped(peak)} MB, Flink ${grouped(flinkPeak)} MB`,
    ...shareBelow(peak / flinkPeak, 1 / 3),
    bars: { panel: "Peak memory, MB", workload, ours: peak, flink: flinkPeak },
  };
  // The JVM knows its peak only on Linux.
  return flinkPeak > 0 ? [speed, memory] : [speed];
}

import { grouped, ratioAtMost, type Finding, type Part } from "../part.js";
import type { Measurement } from "../runner.js";

/** A peak moves by about this much from run to run, with the moments at which garbage is collected. */
const MOST_GROWTH = 1.1;
/** At the full size, even the short run must be long enough for V8's heap to reach its working size. */
const SEQUENCE_PER_MONTH = 5000;

/** The peak and the time of a run at `size`, and those of one ten times as long. */
async function growth(
  what: string,
  size: number,
  run: (size: number) => Promise<Measurement>,
): Promise<[Finding, Finding]> {
  const [short, long] = [await run(size), await run(size * 10)];
  return [
    {
      what: `${what}: peak RSS at 10× the input`,
      figures: `${grouped(short.peakMegabytes)} MB, then ${grouped(long.peakMegabytes)} MB`,
      ...ratioAtMost(long.peakMegabytes / short.peakMegabytes, MOST_GROWTH),
    },
    {
      what: `${what}: time at 10× the input`,
      figures: `${short.seconds.toFixed(1)} s, then ${long.seconds.toFixed(1)} s`,
      ...ratioAtMost(long.seconds / short.seconds, 10),
    },
  ];
}

/** Memory must not depend on the length of the files, even if the sink cannot keep up. */
export const memory: Part = async ({ runner, months, input }) => {
  const over = (job: string) => (size: number) => {
    const { folder, records } = input(size);
    return runner.job(job, [folder], { recordsIn: records });
  };
  return [
    ...(await growth("etl", Math.ceil(months / 10), over("etl"))),
    ...(await growth("window", Math.ceil(months / 10), over("window"))),
    (await growth("slow sink", Math.ceil(months / 10), over("slow-sink")))[0],
  ];
};

/** Keys come and go for ever, and must leave nothing behind. */
export const endless: Part = async ({ runner, months }) => {
  const findings: Finding[] = [];
  for (const kind of ["sessions", "ttl", "timers"]) {
    const run = (records: number): Promise<Measurement> =>
      runner.job(`endless-${kind}`, [records], { recordsIn: records, recordsOut: records / 10 });
    findings.push((await growth(`endless ${kind}`, months * SEQUENCE_PER_MONTH, run))[0]);
  }
  return findings;
};

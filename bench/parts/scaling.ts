import { alternate, grouped, median, ratioAtMost, type Finding, type Part } from "../part.js";

const SEQUENCE_PER_MONTH = 10_000;
const FEW_PER_MONTH = 25;

/** The CPU time of a record, while the job holds some keys, timers or open windows, and while it holds ten times as many. */
export const scaling: Part = async ({ runner, months, runs }) => {
  const [records, few] = [months * SEQUENCE_PER_MONTH, months * FEW_PER_MONTH];
  const findings: Finding[] = [];
  for (const kind of ["keys", "timers", "windows"]) {
    const holding = (count: number) => () =>
      runner.job(`many-${kind}`, [records, count], { recordsIn: records, recordsOut: records });
    const both = await alternate(runs, holding(few), holding(few * 10));
    const [low = 0, high = 0] = both.map((each) => (median(each, "cpuSeconds") / records) * 1e9);
    findings.push({
      what: `CPU a record at 10× the ${kind}`,
      figures: `${grouped(low)} ns at ${grouped(few)}, ${grouped(high)} ns at ${grouped(few * 10)}`,
      ...ratioAtMost(high / low, Math.log(few * 10) / Math.log(few)),
    });
  }
  return findings;
};

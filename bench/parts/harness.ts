import { median, type Part } from "../part.js";

const [LEAST_FAULTS, MOST_SECONDS] = [100, 30];

/** How long `penstock test` takes over the file sink, at the depth "quick". */
export const harness: Part = async ({ runner, runs }) => {
  const measurements = [];
  for (let seed = 1; seed <= runs; seed++) measurements.push(await runner.suite("file-sink", seed));
  const seconds = median(measurements, "seconds");
  const faults = Math.min(...measurements.map(({ report }) => report.faultsInjected));
  const scenarios = Math.min(...measurements.map(({ report }) => report.scenarios));
  return [
    {
      what: "harness: quick, on the file sink",
      figures: `${faults} faults in ${scenarios} scenarios`,
      result: `${seconds.toFixed(1)} s`,
      target: {
        text: `${LEAST_FAULTS} faults in ${MOST_SECONDS} s`,
        isMet: faults >= LEAST_FAULTS && seconds <= MOST_SECONDS,
      },
    },
  ];
};

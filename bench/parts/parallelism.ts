import { checkSameResults } from "../digest.js";
import { alternate, median, ratioAtLeast, type Part } from "../part.js";

const LEAST_RATIO = 1.7;

export const parallelism: Part = async ({ runner, months, runs, input }) => {
  const { folder, records } = input(months);
  const at = (subtasks: number) => () =>
    runner.job("window", [folder], { recordsIn: records }, { flags: ["--parallelism", `${subtasks}`] });
  const both = await alternate(runs, at(1), at(2));
  checkSameResults("window", both.flat());
  const [one = 0, two = 0] = both.map((each) => median(each, "seconds"));
  const cpu = both.map((each) => median(each, "cpuSeconds").toFixed(1));
  return [
    {
      what: "window: speed at parallelism 2, of that at 1",
      figures: `${two.toFixed(1)} s (CPU ${cpu[1]} s), against ${one.toFixed(1)} s (CPU ${cpu[0]} s)`,
      ...ratioAtLeast(one / two, LEAST_RATIO),
    },
  ];
};

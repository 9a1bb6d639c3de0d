import { checkSameResults } from "../digest.js";
import { alternate, grouped, median, ratioAtMost, type Part } from "../part.js";

const MOST_RATIO = 1.15;
/** Of the input of other parts. */
const SHARE = 0.25;

/** What trying to specialise costs where it cannot work. Where no code may be made, only the built-ins run. */
export const shifting: Part = async ({ runner, months, runs, input }) => {
  const { folder, records } = input(Math.ceil(months * SHARE), "shifting");
  const copy = (nodeFlags: string[]) => () => runner.job("copy", [folder], { recordsOut: records }, { nodeFlags });
  const both = await alternate(runs, copy(["--disallow-code-generation-from-strings"]), copy([]));
  checkSameResults("shifting", both.flat());
  const [builtIn = 0, usual = 0] = both.map((each) => median(each, "seconds"));
  return [
    {
      what: "another shape on each line: time, of the built-ins'",
      figures: `${grouped(records)} records in ${usual.toFixed(1)} s, against ${builtIn.toFixed(1)} s`,
      ...ratioAtMost(usual / builtIn, MOST_RATIO),
    },
  ];
};

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { StateReport } from "../jobs/large-state.js";
import { grouped, shareBelow, type Part } from "../part.js";

const KEYS_PER_MONTH = 12_500;
/** At the full size, enough checkpoints for a whole round of compaction. */
const ROUNDS_PER_MONTH = 0.35;

/** Checkpoints of a large state of which a hundredth changes, beside a full one. */
export const checkpoints: Part = async ({ runner, months }) => {
  const [keys, rounds] = [months * KEYS_PER_MONTH, Math.ceil(months * ROUNDS_PER_MONTH) + 1];
  const folder = runner.folder("reports");
  await runner.job("large-state", [keys, rounds, folder], { recordsIn: keys + (rounds * keys) / 100 });
  const reports = readdirSync(folder).map(
    (name) => JSON.parse(readFileSync(join(folder, name), "utf8")) as StateReport,
  );

  const sizes = [...(reports[0]?.sizes ?? [])];
  const fullSize = sizes.pop() as number;
  const pauses = reports.flatMap((each) => each.pauses.incremental);
  const fullPause = Math.max(...reports.map((each) => each.pauses.full));
  const describe = (all: number[], unit: string, full: number): string => {
    const sorted = all.toSorted((a, b) => a - b).map(grouped);
    return `${sorted.at(-1)} ${unit} (median ${sorted[sorted.length >> 1]}), full ${grouped(full)} ${unit}`;
  };
  const kilobytes = sizes.map((size) => size / 1000);
  return [
    {
      what: `${grouped(keys)} keys, 1% changed: largest checkpoint, of a full one`,
      figures: describe(kilobytes, "kB", fullSize / 1000),
      ...shareBelow(Math.max(...sizes) / fullSize, 0.05),
    },
    {
      what: `${grouped(keys)} keys, 1% changed: longest pause, of a full one's`,
      figures: describe(pauses, "ms", fullPause),
      ...shareBelow(Math.max(...pauses) / fullPause, 0.1),
    },
  ];
};

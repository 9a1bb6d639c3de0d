import { Random } from "../faults/random.js";
import { formatSchedule } from "../faults/schedule-text.js";
import type { Schedule } from "../faults/schedule.js";
import type { Outline } from "../fixture/protocol.js";
import { diskErrors, errors, kills, networkFaults, powerLosses, recoveries, zombies } from "./crash-points.js";
import { repeatedRestarts, rescales, unawaitedWork, unknownOutcomes, unusualRuns } from "./hard-cases.js";
import { seededSchedules } from "./seeded.js";
import type { Survey } from "./survey.js";

export interface Planned {
  readonly group: string;
  readonly schedule: Schedule;
}

/** The scenarios from which the others are planned. */
export const FIRST_RUNS = "first runs";

interface Group {
  readonly name: string;
  readonly plan: (survey: Survey) => Schedule[];
  readonly needs?: "powerLoss" | "diskErrors";
}

const GROUPS: readonly Group[] = [
  { name: "thrown errors", plan: errors },
  { name: "SIGKILL", plan: kills },
  { name: "zombies", plan: zombies },
  { name: "crashes in recovery", plan: (survey) => [...repeatedRestarts(survey), ...recoveries(survey)] },
  {
    name: "unknown outcomes",
    plan: (survey) => [...unawaitedWork(survey), ...unknownOutcomes(survey), ...networkFaults(survey)],
  },
  { name: "rescaling", plan: rescales },
  { name: "unusual input and timing", plan: unusualRuns },
  { name: "power loss", plan: powerLosses, needs: "powerLoss" },
  { name: "disk errors", plan: diskErrors, needs: "diskErrors" },
  { name: "seeded schedules", plan: seededSchedules },
];

const groupsFor = (outline: Outline): Group[] => GROUPS.filter(({ needs }) => !needs || outline[needs]);

export const groupNamesOf = (outline: Outline): string[] => [FIRST_RUNS, ...groupsFor(outline).map(({ name }) => name)];

/** The groups take turns, so that a bug of any kind shows early. */
export function planFor(survey: Survey): Planned[] {
  const seen = new Set<string>();
  const isNew = (schedule: Schedule): boolean => seen.size < seen.add(formatSchedule(schedule)).size;
  return groupsFor(survey.outline)
    .flatMap(({ name, plan }) =>
      plan(survey)
        .filter(isNew)
        .map((schedule, index, all) => ({ group: name, schedule, place: index / all.length })),
    )
    .sort((a, b) => a.place - b.place);
}

/** Takes an equal share of each group, and at least one of it, evenly spaced from a place that the seed chooses. */
export function sampleOf(plan: readonly Planned[], size: number, seed: number): Planned[] {
  const chosen = [...new Set(plan.map(({ group }) => group))].flatMap((name) => {
    const all = plan.filter(({ group }) => group === name);
    const share = Math.min(all.length, Math.max(1, Math.round((all.length * size) / plan.length)));
    const first = new Random(seed, "sample", name).between(0, all.length - 1);
    return Array.from(
      { length: share },
      (_, index) => all[(first + Math.floor((index * all.length) / share)) % all.length],
    );
  });
  return plan.filter((each) => chosen.includes(each));
}

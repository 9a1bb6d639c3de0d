import { formatSchedule } from "../faults/schedule-text.js";
import { END, PLAIN, type Fault, type Schedule } from "../faults/schedule.js";

const SETTINGS = ["workload", "rhythm", "time", "memory", "arrival"] as const;

/** Schedules that are one step simpler, the boldest first. */
export function simplerThan(schedule: Schedule): Schedule[] {
  const { faults, parallelism } = schedule;
  const withFaults = (others: readonly Fault[]): Schedule => ({ ...schedule, faults: others });
  const changing = (change: (fault: Fault) => Fault): Schedule[] =>
    faults.map((fault, index) => withFaults(faults.with(index, change(fault))));
  const candidates = [
    PLAIN,
    withFaults([]),
    ...faults.map((fault) => withFaults([fault])),
    ...faults.map((_, index) => withFaults(faults.toSpliced(index, 1))),
    ...SETTINGS.map((name) => ({ ...schedule, [name]: PLAIN[name] })),
    { ...schedule, parallelism: Math.min(parallelism, PLAIN.parallelism) },
    ...changing(({ rescale: _, ...fault }) => fault),
    ...changing((fault) =>
      typeof fault.when === "number" && fault.action === "kill" ? { ...fault, when: "after" } : fault,
    ),
    ...changing((fault) =>
      ["power-loss", "freeze", "doze"].includes(fault.action) ? { ...fault, action: "kill" } : fault,
    ),
    ...changing((fault) => ({ ...fault, epoch: Math.min(fault.epoch, 1), nth: 1 })),
    ...changing((fault) => ({ ...fault, epoch: fault.epoch === END ? END : Math.min(fault.epoch, 2) })),
  ];
  const seen = new Set([formatSchedule(schedule)]);
  return candidates.filter((each) => seen.size < seen.add(formatSchedule(each)).size);
}

/**
 * Goes to simpler schedules for as long as one fails in the same way.
 * @param attempt - Gives nothing if the schedule does not.
 * @param width - How many are tried at once.
 */
export async function shrink<Failed extends { readonly schedule: Schedule }>(
  failed: Failed,
  attempt: (schedule: Schedule) => Promise<Failed | undefined>,
  width: number,
  signal: AbortSignal,
): Promise<Failed> {
  const tried = new Set<string>();
  while (!signal.aborted) {
    const next = simplerThan(failed.schedule)
      .filter((each) => !tried.has(formatSchedule(each)))
      .slice(0, width);
    if (next.length === 0) break;
    const results = await Promise.all(next.map(attempt));
    for (const each of next) tried.add(formatSchedule(each));
    failed = results.find((result) => result !== undefined) ?? failed;
  }
  return failed;
}

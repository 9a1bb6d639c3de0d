import { addCounts, noCounts, type Counts } from "../checkpoint/stored-checkpoint.js";
import type { Plan } from "../graph/plan.js";
import { mergedWatermark } from "../time/watermark-merger.js";
import type { JobProgress } from "./job-handle.js";
import type { SubtaskProgress } from "./messages.js";

export const NO_PROGRESS: JobProgress = {
  ...noCounts(),
  checkpoints: 0,
  restarts: 0,
  watermark: -Infinity,
  lastCheckpoint: undefined,
  fraction: undefined,
  metrics: {},
};

/** Adds up the reports of one attempt. `before` is what the run had counted when the attempt began. */
export function sumProgress(
  plan: Plan,
  before: Counts,
  { subtasks, metrics: own }: { subtasks: readonly SubtaskProgress[]; metrics: SubtaskProgress["metrics"] },
): Omit<JobProgress, "checkpoints" | "restarts" | "lastCheckpoint"> {
  const totals = new Map<string, Map<string, number>>();
  for (const [operator, name, value] of [...own, ...subtasks.flatMap((each) => each.metrics)]) {
    const values = totals.get(operator) ?? new Map<string, number>();
    totals.set(operator, values.set(name, (values.get(name) ?? 0) + value));
  }
  const fractions = plan.graph.nodes.flatMap((node) => {
    if (node.type !== "source") return [];
    const values = node.source.boundedness === "bounded" ? totals.get(plan.labelOf(node)) : undefined;
    const [done = 0, total = NaN] = [values?.get("work_done"), values?.get("work_total")];
    return total === 0 ? 1 : Math.min(1, done / total);
  });
  const fraction = fractions.reduce((sum, each) => sum + each, 0) / fractions.length;
  const eventTime = subtasks.flatMap((each) => each.eventTime);
  return {
    ...subtasks.reduce((total, { counts }) => addCounts(total, counts), before),
    watermark: eventTime.length === 0 ? -Infinity : mergedWatermark(eventTime),
    fraction: Number.isNaN(fraction) ? undefined : fraction,
    metrics: Object.fromEntries([...totals].map(([operator, values]) => [operator, Object.fromEntries(values)])),
  };
}

import type { GraphNode } from "../../graph/graph.js";
import type { TaskWork } from "../observer.js";
import { toWatermark } from "./event-time-log.js";
import type { Monitor } from "./monitor.js";
import type { Status, TaskStatus } from "./status.js";
import type { WorkLog } from "./work-log.js";

/** The dashboard's view of a run. */
export function statusOf(monitor: Monitor): Status {
  const { setup, health, checkpoints, work } = monitor;
  const { recordsIn, recordsOut, lateRecords, badRecords, restarts } = monitor.progress();
  return {
    name: setup.plan.graph.name,
    parallelism: setup.parallelism,
    now: setup.clock.now(),
    startedAt: monitor.startedAt,
    phase: health.phase,
    problem: health.problem ?? null,
    counts: { recordsIn, recordsOut, lateRecords, badRecords, restarts },
    rateIn: rateOf(work.flat(), (lately) => lately.recordsIn),
    rateOut: rateOf(work.flat(), (lately) => lately.recordsOut),
    tasks: setup.plan.tasks.map((nodes, task) => taskStatusOf(monitor, nodes, task)),
    eventTime: monitor.eventTime.status(),
    lastCheckpointAt: checkpoints.last?.at ?? null,
    checkpoints: checkpoints.recent.items,
    restarts: monitor.restarts.items,
    badRecords: monitor.badRecords.items,
  };
}

function taskStatusOf(
  { setup: { plan }, work, health, eventTime }: Monitor,
  nodes: GraphNode[],
  task: number,
): TaskStatus {
  const logs = work[task] ?? [];
  const inputs = (nodes[0]?.inputs.flat() ?? []).map(({ from, partitioning }, edge) => ({
    task: plan.taskOf(from),
    partitioning: partitioning.type,
    rate: rateOf(logs, ({ received }) => received[edge] ?? 0),
  }));
  const highestShare = (of: "busy" | "backpressured"): number =>
    Math.max(...logs.map(({ lately }) => (lately.elapsed > 0 ? lately[of] / lately.elapsed : 0)));
  // A thread that is in one long call sends no reports.
  const isBlocked = health.phase === "running" && logs.some(({ isSilent }) => isSilent);
  return {
    steps: nodes.map((node) => plan.labelOf(node)),
    rate: inputs.reduce(
      (sum, { rate }) => sum + rate,
      rateOf(logs, ({ recordsIn }) => recordsIn),
    ),
    busy: isBlocked ? 1 : highestShare("busy"),
    backpressured: highestShare("backpressured"),
    watermark: toWatermark(eventTime.watermarkOf(task)),
    inputs,
  };
}

function rateOf(logs: readonly WorkLog[], count: (lately: TaskWork) => number): number {
  return logs.reduce((sum, { lately }) => sum + (lately.elapsed > 0 ? (count(lately) / lately.elapsed) * 1000 : 0), 0);
}

import { Counter, Gauge, Registry } from "prom-client";
import type { JobProgress } from "../job-handle.js";
import type { TaskWork } from "../observer.js";
import type { Monitor } from "./monitor.js";

type Sample = readonly [labels: Record<string, string>, value: number];

/** A name that ends in `_total` is a counter's, and any other a gauge's. */
type Family = readonly [name: string, help: string, samples: number | readonly Sample[]];

/** A run's metrics in Prometheus's text format. */
export async function scrape(monitor: Monitor): Promise<{ type: string; body: string }> {
  const registry = new Registry();
  const progress = monitor.progress();
  const families = [
    ofJob(monitor, progress),
    ofCheckpoints(monitor),
    ofTasks(monitor),
    ofConnectors(monitor, progress),
  ];
  for (const [name, help, given] of [...families.flat(), ...ofProcess()]) {
    const samples: readonly Sample[] = typeof given === "number" ? [[{}, given]] : given;
    if (!samples[0]) continue;
    const options = { name, help, labelNames: Object.keys(samples[0][0]), registers: [registry] };
    const metric = name.endsWith("_total") ? new Counter(options) : new Gauge(options);
    for (const [labels, value] of samples) {
      if (metric instanceof Counter) metric.inc(labels, value);
      else metric.set(labels, value);
    }
  }
  return { type: registry.contentType, body: await registry.metrics() };
}

function ofJob(monitor: Monitor, progress: JobProgress): Family[] {
  const { setup, health } = monitor;
  return [
    ["penstock_job_info", "Always 1, with the job's name.", [[{ name: setup.plan.graph.name }, 1]]],
    ["penstock_healthy", "1 while /healthz passes, and 0 while the job is stuck.", health.problem ? 0 : 1],
    ["penstock_records_in_total", "Records that sources emitted.", progress.recordsIn],
    ["penstock_records_out_total", "Records that sinks took.", progress.recordsOut],
    ["penstock_late_records_total", "Records that were dropped as late.", progress.lateRecords],
    ["penstock_bad_records_total", "Records that went to a badRecords() stream.", progress.badRecords],
    ["penstock_watermark_lag_seconds", "How far event time is behind the clock.", watermarkLag(monitor) / 1000],
    ["penstock_restarts_total", "Restarts after an error.", progress.restarts],
    [
      "penstock_restarting_seconds_total",
      "Time from failures until records could flow again.",
      health.restartingFor / 1000,
    ],
  ];
}

/** Event time that has never moved has stood still since the start, which an alert should see. */
function watermarkLag({ eventTime: { watermark = Infinity }, setup, startedAt }: Monitor): number {
  return watermark === Infinity ? 0 : setup.clock.now() - (watermark === -Infinity ? startedAt : watermark);
}

function ofCheckpoints({ checkpoints }: Monitor): Family[] {
  const { completed, failed, last, totalBytes, writtenBytes } = checkpoints;
  return [
    ["penstock_checkpoints_completed_total", "Checkpoints that were committed, or found nothing new.", completed],
    ["penstock_checkpoints_failed_total", "Checkpoints that began and did not complete.", failed],
    [
      "penstock_checkpoint_duration_seconds",
      "The last checkpoint, from barrier to commit.",
      (last?.duration ?? 0) / 1000,
    ],
    ["penstock_checkpoint_size_bytes", "All that a restore of the last checkpoint would read.", totalBytes],
    ["penstock_checkpoint_written_bytes_total", "What checkpoints wrote.", writtenBytes],
  ];
}

function ofTasks({ setup: { plan }, work }: Monitor): Family[] {
  const each = (read: (total: TaskWork) => number): Sample[] =>
    plan.graph.nodes.flatMap((node) => {
      const task = plan.taskOf(node);
      const logs = plan.tasks[task]?.[0] === node ? (work[task] ?? []) : [];
      return logs.map(({ total }, subtask): Sample => [
        { task: plan.labelOf(node), subtask: `${subtask}` },
        read(total),
      ]);
    });
  const taken = ({ recordsIn, received }: TaskWork): number => received.reduce((sum, count) => sum + count, recordsIn);
  return [
    ["penstock_task_records_total", "Records that a task read or was sent, replays included.", each(taken)],
    ["penstock_task_busy_seconds_total", "Time in a task's steps and connectors.", each(({ busy }) => busy / 1000)],
    [
      "penstock_task_backpressured_seconds_total",
      "Time that a task waited for a later one.",
      each(({ backpressured }) => backpressured / 1000),
    ],
  ];
}

function ofConnectors({ setup: { plan }, attempt }: Monitor, { metrics }: JobProgress): Family[] {
  const labelsOf = (type: "source" | "sink"): string[] =>
    plan.graph.nodes.flatMap((node) => (node.type === type ? plan.labelOf(node) : []));
  const [own, pending] = [new Map(Object.entries(metrics)), new Map(attempt?.pendingCommits)];
  const lags = labelsOf("source").flatMap((source): Sample[] => {
    const { lag, work_total: total, work_done: done = 0 } = own.get(source) ?? {};
    const behind = lag ?? (total === undefined ? undefined : Math.max(0, total - done));
    return behind === undefined ? [] : [[{ source }, behind]];
  });
  return [
    [
      "penstock_pending_commits",
      "Committables that a sink has prepared and not yet committed.",
      labelsOf("sink").map((sink) => [{ sink }, pending.get(sink) ?? 0]),
    ],
    ["penstock_source_lag", "What a source has yet to read, in its own unit.", lags],
    [
      "penstock_connector_metric",
      "Connectors' own counters and gauges.",
      [...own].flatMap(([operator, values]) =>
        Object.entries(values).map(([metric, value]): Sample => [{ operator, metric }, value]),
      ),
    ],
  ];
}

/** The client's default metrics describe the main thread alone, and promtool objects to some of their names. */
function ofProcess(): Family[] {
  const { user, system } = process.cpuUsage();
  return [
    ["process_cpu_seconds_total", "User and system time of all threads.", (user + system) / 1e6],
    ["process_resident_memory_bytes", "Resident memory of all threads.", process.memoryUsage.rss()],
    ["process_start_time_seconds", "When the process started, since the epoch.", performance.timeOrigin / 1000],
  ];
}

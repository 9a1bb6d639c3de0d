import { createHash } from "node:crypto";
import { setMaxListeners } from "node:events";
import type { ConnectorContext } from "../base/connector.js";
import { createLogger, type LogSink } from "../base/log.js";
import { MetricSet } from "../base/metrics.js";
import type { AttemptIdentity, SubtaskProgress } from "./messages.js";

/** Makes the contexts that one side of an attempt, the coordinator or a subtask, gives to connectors. */
export class ConnectorContexts {
  readonly #metrics: [operator: string, MetricSet][] = [];

  constructor(
    private readonly identity: AttemptIdentity,
    private readonly signal: AbortSignal,
    private readonly log: LogSink,
  ) {
    // Every fetcher and timer listens for the end of the attempt.
    setMaxListeners(0, signal);
  }

  create(operatorId: string): ConnectorContext {
    const { jobId, attempt, parallelism, checkpointInterval } = this.identity;
    const metrics = new MetricSet();
    this.#metrics.push([operatorId, metrics]);
    // Part of the stored format: sinks name what they stage by it.
    const id = `p${createHash("sha256").update(`${jobId}/${operatorId}`).digest("hex").slice(0, 23)}`;
    return {
      id,
      attempt,
      parallelism,
      checkpointInterval,
      signal: this.signal,
      log: createLogger(this.log, operatorId),
      metrics: metrics.metrics,
    };
  }

  readMetrics(): SubtaskProgress["metrics"] {
    return this.#metrics.flatMap(([operator, set]) =>
      set.read().map(([name, value]) => [operator, name, value] as const),
    );
  }
}

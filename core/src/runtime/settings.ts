import { join } from "node:path";
import { toMilliseconds } from "../base/duration.js";
import { FatalError } from "../base/errors.js";
import type { Graph } from "../graph/graph.js";
import type { RestartOptions, RunOptions } from "../graph/run-options.js";

/** Run options with the defaults filled in, and durations in milliseconds. */
export interface Settings {
  readonly parallelism: number;
  readonly state: string;
  readonly checkpointInterval: number;
  readonly checkpointTimeout: number;
  readonly minPauseBetweenCheckpoints: number;
  readonly tolerableCheckpointFailures: number;
  readonly retainedCheckpoints: number;
  /** A step's state up to this size is compacted in one pause, of some tens of milliseconds. */
  readonly smallStateBytes: number;
  readonly restart: RestartOptions;
  readonly from: string | undefined;
  readonly fresh: boolean;
  readonly allowDroppedState: boolean;
}

export function resolveSettings(graph: Graph, overrides: RunOptions): Settings {
  const option = <Name extends keyof RunOptions>(name: Name): RunOptions[Name] =>
    overrides[name] ?? graph.options[name];
  const parallelism = option("parallelism") ?? 1;
  if (parallelism > graph.maxParallelism) {
    throw new FatalError(
      `Parallelism ${parallelism} is above the job's maxParallelism, ${graph.maxParallelism}. Choose a lower one.`,
    );
  }
  return {
    parallelism,
    state: stateOf(graph, overrides),
    checkpointInterval: toMilliseconds(option("checkpointInterval") ?? "1s"),
    checkpointTimeout: toMilliseconds(option("checkpointTimeout") ?? "10m"),
    minPauseBetweenCheckpoints: toMilliseconds(option("minPauseBetweenCheckpoints") ?? 0),
    tolerableCheckpointFailures: option("tolerableCheckpointFailures") ?? 0,
    retainedCheckpoints: option("retainedCheckpoints") ?? 1,
    smallStateBytes: 1024 * 1024,
    restart: option("restart") ?? { strategy: "exponential" },
    from: option("from"),
    fresh: option("fresh") ?? false,
    allowDroppedState: option("allowDroppedState") ?? false,
  };
}

export function stateOf(graph: Graph, overrides: Pick<RunOptions, "state">): string {
  return overrides.state ?? graph.options.state ?? join(".penstock", folderFor(graph.name));
}

/** A name is text, and never a way out of `.penstock`. */
function folderFor(name: string): string {
  return name.replace(/^\.|[\p{Cc}/\\:*?"<>|%]/gu, (each) => `%${each.charCodeAt(0).toString(16).padStart(2, "0")}`);
}

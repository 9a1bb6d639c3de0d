// A job in Flink's terms: the topology that JobMain.java builds, and the configuration that it runs under.
import { toMilliseconds, type Duration, type RestartOptions } from "penstock";
import type { GraphNode, Plan, Settings } from "penstock/internal";
import type { Launch } from "../shared/launch.js";
import { checkpointDirectory } from "../shared/layout.js";

export function jobProperties(plan: Plan, launch: Launch): Uint8Array {
  const { name, maxParallelism } = plan.graph;
  const tasks = plan.tasks.flatMap((nodes, index) => {
    const head = nodes[0] as GraphNode;
    const fields = {
      head: head.type === "source" ? "SOURCE" : head.type === "keyed" ? "KEYED" : "OTHER",
      id: plan.labelOf(head),
      name: nodes.map((node) => plan.labelOf(node)).join(", "),
      inputs: [...new Set(head.inputs.flat().map(({ from }) => plan.taskOf(from)))].join(),
    };
    return Object.entries(fields).map(([field, value]) => [`task.${index}.${field}`, value]);
  });
  const job = Object.entries({ name, maxParallelism, tasks: plan.tasks.length, launch: JSON.stringify(launch) });
  const escaped = (value: unknown): string =>
    String(value).replace(/[^!-[\]-~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
  return Buffer.from([...job, ...tasks].map(([key, value]) => `${key}=${escaped(value)}\n`).join(""));
}

/** Flink's shortest interval between checkpoints. */
const LEAST_INTERVAL_MS = 10;

const millis = (duration: Duration): string => `${Math.min(Math.ceil(toMilliseconds(duration)), 2 ** 40)} ms`;

export function flinkConfiguration(settings: Settings, state: string): Record<string, string> {
  const checkpointing = {
    dir: checkpointDirectory(state),
    storage: "filesystem",
    "create-subdir": true,
    interval: millis(Math.max(settings.checkpointInterval, LEAST_INTERVAL_MS)),
    timeout: millis(Math.max(settings.checkpointTimeout, LEAST_INTERVAL_MS)),
    "min-pause": millis(settings.minPauseBetweenCheckpoints),
    "tolerable-failed-checkpoints": settings.tolerableCheckpointFailures,
    // The one that the run's log names must outlive the next, until that is entered.
    "num-retained": Math.max(2, settings.retainedCheckpoints),
    "externalized-checkpoint-retention": "RETAIN_ON_CANCELLATION",
    incremental: true,
    mode: "EXACTLY_ONCE",
    "max-concurrent-checkpoints": 1,
    // A parcel is addressed to a subtask, so none may be in flight in a checkpoint.
    "unaligned.enabled": false,
    // Everything is committed before any task finishes.
    "checkpoints-after-tasks-finish": false,
  };
  const all = {
    ...prefixed("execution.checkpointing.", checkpointing),
    ...prefixed("restart-strategy.", restartStrategy(settings.restart)),
    "execution.runtime-mode": "STREAMING",
    // A record is a whole batch already.
    "execution.buffer-timeout.interval": "5 ms",
    "pipeline.operator-chaining.enabled": true,
    "pipeline.object-reuse": true,
  };
  return Object.fromEntries(Object.entries(all).map(([name, value]) => [name, String(value)]));
}

const prefixed = (prefix: string, options: object): object =>
  Object.fromEntries(Object.entries(options).map(([name, value]) => [prefix + name, value]));

const count = (attempts = Infinity): number => Math.min(attempts, 2 ** 31 - 1);

function restartStrategy(restart: RestartOptions): object {
  const of = (type: string, options: object): object => ({ type, ...prefixed(`${type}.`, options) });
  if (restart.strategy === "none" || ("attempts" in restart && restart.attempts === 0)) return { type: "none" };
  switch (restart.strategy) {
    case "fixed-delay":
      return of("fixed-delay", { attempts: count(restart.attempts), delay: millis(restart.delay) });
    case "failure-rate":
      if (restart.failures === 0) return { type: "none" };
      return of("failure-rate", {
        "max-failures-per-interval": count(restart.failures),
        "failure-rate-interval": millis(restart.per),
        delay: millis(restart.delay),
      });
    case "exponential": {
      const initial = Math.max(1, toMilliseconds(restart.initialDelay ?? "250ms"));
      const most = Math.max(1, toMilliseconds(restart.maxDelay ?? "30s"));
      return of("exponential-delay", {
        "initial-backoff": millis(Math.min(initial, most)),
        "max-backoff": millis(most),
        "backoff-multiplier": 2,
        "reset-backoff-threshold": millis(Math.max(2 * most, 60_000)),
        "attempts-before-reset-backoff": count(restart.attempts),
      });
    }
  }
}

/** These describe a machine, and each worker has its own. */
const OF_THE_MACHINE = /^(PATH|HOME|USER|PWD|SHELL|TMPDIR|TEMP|TMP|HOSTNAME|NODE_OPTIONS|_)$/;

/** The variables of this process that the job's own code names. The rest of the environment stays here. */
export function variablesNamedIn(code: string, env: NodeJS.ProcessEnv): Record<string, string> {
  const words = new Set(/\benv\b/.test(code) ? code.match(/\w+/g) : []);
  const named = Object.entries(env).filter(([name]) => words.has(name) && !OF_THE_MACHINE.test(name));
  return Object.fromEntries(named) as Record<string, string>;
}

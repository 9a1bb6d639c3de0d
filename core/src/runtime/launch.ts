import { randomUUID } from "node:crypto";
import { FatalError } from "../base/errors.js";
import { logToStandardError, type LogSink } from "../base/log.js";
import { checkOptions } from "../base/options.js";
import { DiskStorage } from "../checkpoint/disk-storage.js";
import type { Storage } from "../checkpoint/storage.js";
import type { Graph } from "../graph/graph.js";
import { Plan } from "../graph/plan.js";
import { checkRunOptions, type RunOptions } from "../graph/run-options.js";
import { compileModule } from "../loader/compile-module.js";
import { systemClock } from "../time/clock.js";
import { inThreadExecutor } from "./executors/in-thread.js";
import { workerExecutor } from "./executors/workers.js";
import { importGraph } from "./import-graph.js";
import type { JobHandle } from "./job-handle.js";
import type { Executor } from "./messages.js";
import { NO_PROGRESS } from "./progress.js";
import { resolveSettings } from "./settings.js";
import { Supervisor } from "./supervisor.js";

/**
 * Runs a job file with one worker thread per subtask, as `penstock run` does. Each thread imports the file, and finds
 * this process's arguments in `process.argv.slice(2)`.
 */
export function startJob(file: string | URL, options: RunOptions = {}): JobHandle {
  return launchFile(file, options, logToStandardError);
}

export function launchFile(file: string | URL, options: RunOptions, log: LogSink): JobHandle {
  return handleFor(async () => {
    const module = await compileModule(file);
    return supervise(new Plan(await importGraph(module)), options, workerExecutor(module), log);
  });
}

export function launchGraph(graph: Graph, options: RunOptions, log: LogSink = logToStandardError): JobHandle {
  return handleFor(async () => {
    const plan = new Plan(graph);
    return supervise(plan, options, inThreadExecutor(plan, systemClock), log);
  });
}

function supervise(plan: Plan, options: RunOptions, executor: Executor, log: LogSink): Supervisor {
  checkRunOptions("Run options", options);
  const settings = resolveSettings(plan.graph, options);
  const storage = openStorage(settings.state);
  return new Supervisor(plan, settings, { clock: systemClock, storage, executor, log, randomId: randomUUID });
}

function openStorage(location: string): Storage {
  const scheme = /^([a-z][a-z\d+.-]*):\/\//i.exec(location)?.[1];
  if (scheme) throw new FatalError(`State cannot be kept at a ${scheme}:// URL. Give a directory.`);
  return new DiskStorage(location);
}

/** Whatever goes wrong, also before the job is loaded, rejects `result`. */
function handleFor(prepare: () => Promise<Supervisor>): JobHandle {
  let running: Supervisor | undefined;
  const prepared = prepare();
  const result = prepared.then((supervisor) => (running = supervisor).run());
  return {
    result,
    progress: () => running?.progress() ?? NO_PROGRESS,
    async stop(options = {}) {
      checkOptions("stop", options, { drain: "boolean?" });
      await prepared.then(
        (supervisor) => supervisor.stop({ drain: options.drain ?? false }),
        () => {},
      );
      return result;
    },
  };
}

// How the conformance harness runs a job: the real supervisor, in a world that the harness can watch and disturb.
import { randomUUID } from "node:crypto";
import { savepoints } from "../checkpoint/open-savepoints.js";
import { unframe } from "../checkpoint/frame.js";
import { LOG } from "../checkpoint/layout.js";
import type { LogEntry } from "../checkpoint/stored-checkpoint.js";
import { GRAPH, type Graph } from "../graph/graph.js";
import { Plan } from "../graph/plan.js";
import type { Environment } from "./environment.js";
import { inThreadExecutor } from "./executors/in-thread.js";
import { resolveSettings } from "./settings.js";
import { Supervisor } from "./supervisor.js";

/** A job in this thread, with its own options, on the given clock and storage. */
export function embedJob(job: object, world: Pick<Environment, "clock" | "storage" | "log">): Supervisor {
  const graph = (job as { [GRAPH]: Graph })[GRAPH];
  const plan = new Plan(graph);
  const executor = inThreadExecutor(plan, world.clock);
  const environment = { ...world, savepoints, executor, randomId: randomUUID };
  return new Supervisor(plan, resolveSettings(graph, {}), environment);
}

/** The checkpoint that a file makes durable, if it is an entry of the log that holds one. */
export function checkpointIdIn(name: string, bytes: Uint8Array): number | undefined {
  return name.startsWith(`${LOG}/`) ? (unframe(bytes, name) as LogEntry).checkpoint?.id : undefined;
}

import { existsSync } from "node:fs";
import { hostname } from "node:os";
import { FatalError } from "penstock";
import { importGraph, isFatal, messageOf, Plan } from "penstock/internal";
import { JobCoordinator } from "../coordinator/job-coordinator.js";
import { loadGuest } from "../guest/load-guest.js";
import type { Launch } from "../shared/launch.js";
import { readModule } from "../shared/packed-module.js";
import { JobTaskHost } from "../task/job-task-host.js";
import { peerOf } from "../wire/frame.js";
import type { Hosted, JavaSide } from "./java-side.js";

/** Makes what the settings of the "start" frame ask for. */
export async function load(settings: ReadonlyMap<string, string>, java: JavaSide): Promise<Hosted> {
  const isTask = settings.get("part") === "task";
  const peer = isTask ? peerOf(Number(settings.get("task")), Number(settings.get("subtask"))) : undefined;
  try {
    if (settings.get("mode") !== "job") return await loadGuest(settings, java, peer);
    const launch = JSON.parse(settings.get("launch") as string) as Launch;
    const plan = await loadJob(launch, java.bundle);
    return peer === undefined ? new JobCoordinator(java, plan, launch) : new JobTaskHost(java, plan, peer, launch);
  } catch (error) {
    // Every restart would load the same code on much the same machine.
    if (isFatal(error)) throw error;
    throw new FatalError(`The bundle cannot be loaded on ${hostname()}: ${messageOf(error)}`, { cause: error });
  }
}

async function loadJob({ args, env, cwd, outline }: Launch, bundle: string): Promise<Plan> {
  const module = await readModule(bundle);
  const hasDirectory = existsSync(cwd);
  if (hasDirectory) process.chdir(cwd);
  process.argv = [process.execPath, module.path, ...args];
  Object.assign(process.env, env);
  const plan = new Plan(await importGraph(module));
  if (plan.outline === outline) return plan;
  throw new FatalError(
    `The job file built a different job on ${hostname()}.\n` +
      (hasDirectory
        ? "Every process imports it, so its steps and paths must not depend on the machine, the time or chance."
        : `That machine has no ${cwd}, so relative paths mean something else there. Give absolute ones.`),
  );
}

import type { Logger } from "../../base/connector.js";
import type { Plan } from "../../graph/plan.js";
import type { RunOptions } from "../../graph/run-options.js";
import { systemClock } from "../../time/clock.js";
import type { JobHandle } from "../job-handle.js";
import { Monitor, SAMPLE_EVERY_MS } from "../monitor/monitor.js";
import type { RunObserver } from "../observer.js";
import type { Settings } from "../settings.js";
import { serve, type HttpServer } from "./http-server.js";
import { route } from "./routes.js";
import { resolveUiSettings } from "./ui-settings.js";

export interface UiSetup {
  readonly plan: Plan;
  readonly settings: Settings;
  readonly overrides: RunOptions;
  readonly job: Pick<JobHandle, "progress" | "query">;
  readonly logger: Logger;
}

export interface Ui extends HttpServer {
  readonly observer: RunObserver;
}

/** Starts watching a run, and serving what is seen. A run without the option `ui` does not load this module. */
export async function openUi({ plan, settings: run, overrides, job, logger }: UiSetup): Promise<Ui> {
  const settings = resolveUiSettings([overrides.ui, plan.graph.options.ui], run, process.env);
  const [{ parallelism }, { stuckAfter }] = [run, settings];
  const monitor = new Monitor({ plan, parallelism, stuckAfter, clock: systemClock, progress: job.progress });
  const server = await serve(settings, (request) => route({ settings, monitor, job }, request), logger);
  const sampling = setInterval(() => monitor.sample(), SAMPLE_EVERY_MS).unref();
  logger.info(`The dashboard is at ${server.url}/, with /metrics and /healthz.`);
  return {
    url: server.url,
    observer: monitor,
    close() {
      clearInterval(sampling);
      return server.close();
    },
  };
}

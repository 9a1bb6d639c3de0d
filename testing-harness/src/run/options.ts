import type { Depth } from "../plan/survey.js";
import type { Report } from "../report/report.js";

/** What to run. */
export interface SuiteOptions {
  /** Chooses the payloads, the sizes of bursts and the seeded schedules, but not the timing. Default: a random one. */
  seed?: number;
  /** Default "quick". */
  depth?: Depth;
  /**
   * Runs only about this many of the planned scenarios, which the seed draws from every group. For a slow server on a
   * short budget: it may miss what the whole plan finds.
   */
  sample?: number;
  /** Only the suite of this name. */
  suite?: string;
}

/** The options of {@link checkConformance}. */
export interface ConformanceOptions extends SuiteOptions {
  /** Only this schedule, as a failure gives it. It is tried up to three times, and not shrunk. */
  replay?: string;
  /** Ends the run early. Fixtures are torn down, and the promise is then rejected. */
  signal?: AbortSignal;
  /** Called whenever a scenario ends. */
  onProgress?(progress: Progress): void;
  /** Called when a suite ends, before the next begins. */
  onReport?(report: Report): void;
}

/** How far a suite has got. */
export interface Progress {
  readonly suite: string;
  readonly phase: "recording" | "injecting" | "shrinking";
  readonly scenarios: number;
  /** 0 while recording. */
  readonly planned: number;
  readonly faultsInjected: number;
  /** How many scenarios have failed. */
  readonly failed: number;
}

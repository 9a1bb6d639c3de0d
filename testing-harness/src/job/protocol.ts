// What the harness and a process that runs the job say to each other.
import { join } from "node:path";
import type { Guarantee } from "penstock";
import type { CompiledModule } from "penstock/internal";
import type { Schedule } from "../faults/schedule.js";
import type { Step } from "../faults/steps.js";

export type Layout = Readonly<Record<"disk" | "data" | "state" | "shadow" | "journal", string>>;

/** A power loss affects all of `disk`. */
export const layoutOf = (root: string): Layout => ({
  disk: join(root, "disk"),
  data: join(root, "disk", "data"),
  state: join(root, "disk", "state"),
  shadow: join(root, "shadow"),
  journal: join(root, "journal"),
});

/** One run of the job, from whatever state there is. */
export interface LifeOrder {
  readonly life: number;
  readonly layout: Layout;
  readonly target: unknown;
  readonly seed: number;
  readonly schedule: Schedule;
  /** The index of the first fault that has yet to strike. */
  readonly nextFault: number;
  readonly parallelism: number;
  /** Milliseconds. */
  readonly patience: number;
  /** How many milliseconds timers and sockets get to go, after the job. */
  readonly leakGrace: number;
  /** The kinds of step at which a fault may strike. */
  readonly countedSteps: readonly Step["kind"][];
}

/** What a connector says of itself. */
export interface Declaration {
  readonly guarantee: Guarantee;
  readonly isUnbounded: boolean;
}

export type Ending = { readonly leaks: readonly string[] } & (
  | { readonly status: "finished" | "stopped" }
  /** By a fault, or by an error that another start may get over. */
  | { readonly status: "interrupted" }
  | { readonly status: "fatal"; readonly message: string; readonly isDataLoss: boolean }
);

/** What a job's process does when asked. */
export interface JobProcess {
  /** Evaluates the suite file that many times, for the next `live`. */
  load(module: CompiledModule, suite: number, copies: number): Promise<void>;
  declare(target: unknown): Promise<Declaration>;
  live(order: LifeOrder): Promise<Ending>;
  ping(): Promise<void>;
}

/** What it may ask, and waits for. */
export interface Overseer {
  /** The job is about to write to its log: the last moment at which what it has prepared must be invisible. */
  beforeStoring(isCheckpoint: boolean): Promise<void>;
  /** An unbounded source is fed meanwhile. */
  betweenCheckpoints(): Promise<Cue>;
}

export interface Cue {
  readonly shouldStop: boolean;
  /** Whether the source has more to emit. */
  readonly isInputWaiting: boolean;
}

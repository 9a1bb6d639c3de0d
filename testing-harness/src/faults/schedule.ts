import type { WorkloadName } from "../suites/workloads.js";

export const ACTIONS = {
  throw: "an error",
  kill: "SIGKILL",
  "power-loss": "a power loss",
  /** The zombie wakes when its successor has ended. */
  freeze: "SIGSTOP until the successor ends",
  /** The zombie wakes when its successor has prepared records, and not yet committed them. */
  doze: "SIGSTOP until the successor prepares",
  stop: "a clean stop",
  "first-half": "only the first half done",
  "second-half": "only the second half done",
  fail: "a failed checkpoint",
  drop: "a lost notice",
  repeat: "a repeat",
  /** The writers go on, and hear their notices, before the commit begins. */
  delay: "a delay",
  /** From here on, the timers that such a call starts, and the I/O that outlasts it, take long. */
  lag: "slow I/O",
  "io-error": "a disk error",
  cut: "a cut connection",
  stall: "a stalled connection",
  "drop-reply": "a dropped reply",
} as const;

export type Action = keyof typeof ACTIONS;

/** The message of every error that a fault throws. */
export const INJECTED = "The harness injected a fault here.";

export const NETWORK_ACTIONS = ["cut", "stall", "drop-reply"] as const satisfies readonly Action[];
export type NetworkAction = (typeof NETWORK_ACTIONS)[number];

export const isNetworkAction = (action: Action): action is NetworkAction =>
  (NETWORK_ACTIONS as readonly Action[]).includes(action);

export const makesZombie = (action: Action): boolean => action === "freeze" || action === "doze";

/** Whether the attempt is sure to end, so that the next fault is for the next attempt. */
export const endsAttempt = (action: Action): boolean =>
  !isNetworkAction(action) && !["fail", "drop", "repeat", "delay", "lag", "io-error"].includes(action);

/** The epoch of the checkpoint that ends the input or stops the job, and of all that follows it. */
export const END = 9999;

/** One call within an attempt. */
export interface Site {
  /** Such as "writer.prepareCommit". */
  readonly call: string;
  /** 0 from the start of the attempt, then 1 from its first checkpoint, and so on. Idle checkpoints do not count. */
  readonly epoch: number;
  /** From 1, among the calls of this kind in the epoch. */
  readonly nth: number;
}

/** It strikes at its site, or else at the first call of that kind after it. */
export interface Fault extends Site {
  readonly action: Action;
  /** A number is inside the call: just before that step, such as a write to a file or a socket. */
  readonly when: "before" | "after" | number;
  /** The parallelism from here on. */
  readonly rescale?: number;
}

/**
 * When checkpoints fall. "steady": between bursts of records. "eager": also before an attempt's first record and after
 * its last, and ahead of what a discovery has found. "free": only once all that can be read has been.
 */
export const RHYTHMS = ["steady", "eager", "free"] as const;
/** What the job asks of a source's event time. "aligned" pauses and resumes splits. */
export const TIMES = ["watermarks", "timeless", "aligned"] as const;
/** "apart" gives each subtask its own copy of the connector's modules, as threads do. */
export const MEMORIES = ["shared", "apart"] as const;
/** "late" keeps the last partition from an unbounded source until it is running. */
export const ARRIVALS = ["together", "late"] as const;

/** With the seed, all that the harness decides about one scenario. */
export interface Schedule {
  readonly workload: WorkloadName;
  readonly rhythm: (typeof RHYTHMS)[number];
  readonly time: (typeof TIMES)[number];
  readonly memory: (typeof MEMORIES)[number];
  readonly arrival: (typeof ARRIVALS)[number];
  readonly parallelism: number;
  /** Each waits for the one before it. */
  readonly faults: readonly Fault[];
}

export const PLAIN: Schedule = {
  workload: "standard",
  rhythm: "steady",
  time: "watermarks",
  memory: "shared",
  arrival: "together",
  parallelism: 2,
  faults: [],
};

/** The harness's own sites, which every connector has. */
export const STORE = "checkpoint.store";
export const COMPLETE = "checkpoint.complete";
/** A checkpoint has completed that fell between a discovery and the handling of what that found. */
export const OVERTAKE = "checkpoint.overtake";
/** One has completed in which a split was paused. */
export const PAUSED = "checkpoint.paused";
/** One has completed from which a reader left out a split that it had not finished. */
export const OMISSION = "checkpoint.omission";

export const faultAt = (action: Action, when: Fault["when"], call: string, epoch: number, nth = 1): Fault => ({
  action,
  when,
  call,
  epoch,
  nth,
});

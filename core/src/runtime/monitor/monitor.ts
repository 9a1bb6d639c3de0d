import { messageOf } from "../../base/errors.js";
import { noCounts, type Counts, type StoredCheckpoint } from "../../checkpoint/stored-checkpoint.js";
import type { Plan } from "../../graph/plan.js";
import type { Clock } from "../../time/clock.js";
import type { JobProgress } from "../job-handle.js";
import type { ObservedAttempt, RunObserver, TaskReport } from "../observer.js";
import { CheckpointHistory } from "./checkpoint-history.js";
import { EventTimeLog } from "./event-time-log.js";
import { excerpt } from "./excerpt.js";
import { Health } from "./health.js";
import { Recent } from "./recent.js";
import type { BadRecordStatus, RestartStatus } from "./status.js";
import { WorkLog } from "./work-log.js";

export const SAMPLE_EVERY_MS = 1000;

export interface MonitorSetup {
  readonly plan: Plan;
  readonly parallelism: number;
  readonly clock: Clock;
  readonly stuckAfter: number;
  progress(): JobProgress;
}

/** All that is known of a run, in memory that does not grow with its age. */
export class Monitor implements RunObserver {
  readonly startedAt: number;
  readonly health: Health;
  readonly checkpoints: CheckpointHistory;
  readonly eventTime: EventTimeLog;
  /** By task, then by subtask. */
  readonly work: readonly (readonly WorkLog[])[];
  readonly restarts = new Recent<RestartStatus>(20);
  readonly badRecords = new Recent<BadRecordStatus>(20);
  attempt: ObservedAttempt | undefined;
  /** By subtask, then by task. */
  readonly #reports: (readonly TaskReport[] | undefined)[];
  readonly #highest = noCounts();

  constructor(readonly setup: MonitorSetup) {
    const { plan, parallelism, clock, stuckAfter } = setup;
    this.startedAt = clock.now();
    this.health = new Health(clock, stuckAfter);
    this.checkpoints = new CheckpointHistory(clock);
    this.#reports = Array.from({ length: parallelism }, () => undefined);
    this.eventTime = new EventTimeLog(plan, (task) => this.#reports.map((tasks) => tasks?.[task]));
    this.work = plan.tasks.map(() => this.#reports.map(() => new WorkLog()));
  }

  /** Its counts do not go back at a restart, which Prometheus would take for a new start from 0. */
  progress(): JobProgress {
    const [progress, highest] = [this.setup.progress(), this.#highest];
    for (const name of Object.keys(highest) as (keyof Counts)[])
      highest[name] = Math.max(highest[name], progress[name]);
    return { ...progress, ...highest };
  }

  sample(): void {
    for (const log of this.work.flat()) log.sample();
    this.eventTime.sample(this.setup.clock.now());
  }

  attemptBegan(attempt: ObservedAttempt, restored: StoredCheckpoint | undefined): void {
    this.attempt = attempt;
    this.checkpoints.restored(restored);
    this.#reports.fill(undefined);
    for (const log of this.work.flat()) log.attemptBegan();
  }

  attemptRuns(): void {
    this.health.turnTo("running");
  }

  attemptFailed(error: unknown): void {
    this.health.turnTo("restarting");
    this.checkpoints.fail(error);
  }

  restarting(error: unknown): void {
    this.health.restarted();
    this.restarts.add({ at: this.setup.clock.now(), cause: excerpt(messageOf(error)) });
  }

  reported(subtask: number, tasks: readonly TaskReport[]): void {
    this.#reports[subtask] = tasks;
    for (const [task, { work, badRecords }] of tasks.entries()) {
      this.work[task]?.[subtask]?.update(work);
      for (const bad of badRecords) this.badRecords.add(bad);
    }
  }

  checkpointBegan(id: number): void {
    this.checkpoints.begin(id);
  }

  checkpointCompleted(checkpoint: StoredCheckpoint, entryBytes: number | undefined): void {
    this.checkpoints.complete(checkpoint, entryBytes);
    this.health.checkpointCompleted();
  }

  checkpointFailed(error: unknown): void {
    this.checkpoints.fail(error);
  }
}

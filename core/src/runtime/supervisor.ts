import type { Logger } from "../base/connector.js";
import { formatDuration } from "../base/duration.js";
import { isFatal, messageOf } from "../base/errors.js";
import { createLogger, type LogEntry } from "../base/log.js";
import { restoreStack } from "../base/original-stack.js";
import { CheckpointLog, FencedError } from "../checkpoint/checkpoint-log.js";
import { addCounts, noCounts, type Counts, type StoredCheckpoint } from "../checkpoint/stored-checkpoint.js";
import type { Plan } from "../graph/plan.js";
import { ownerOf } from "../state/key.js";
import { sleep } from "../time/clock.js";
import { Attempt, type StopRequest } from "./coordinator/attempt.js";
import type { Environment } from "./environment.js";
import type { JobProgress, JobResult } from "./job-handle.js";
import type { StateAnswer, StateQuery } from "./messages.js";
import { NO_PROGRESS, sumProgress } from "./progress.js";
import { RestartPolicy } from "./restart-policy.js";
import { SavepointExporter } from "./savepoint-exporter.js";
import type { Settings } from "./settings.js";
import { StartingPoint } from "./starting-point.js";

/** An attempt that lasts this long was healthy, even if it had nothing to read. */
const HEALTHY_AFTER_MS = 60_000;

/** One run of a job: attempt after attempt, each from the last checkpoint, until one ends cleanly or none may follow. */
export class Supervisor {
  readonly #log: CheckpointLog;
  readonly #logger: Logger;
  readonly #policy: RestartPolicy;
  readonly #startingPoint: StartingPoint;
  readonly #exporter: SavepointExporter;
  readonly #said = new Set<string>();
  readonly #stopping = new AbortController();
  #stopRequest: StopRequest | undefined;
  #stopSavepoint: Promise<string> | undefined;
  #hasEnded = false;
  #current: { attempt: Attempt; countsBefore: Counts } | undefined;
  /** As of the checkpoint that this run began from. */
  #countsAtStart: Counts | undefined;
  #recordsCommitted = 0;
  #tally: Pick<JobProgress, "checkpoints" | "restarts" | "lastCheckpoint"> = {
    checkpoints: 0,
    restarts: 0,
    lastCheckpoint: undefined,
  };

  constructor(
    readonly plan: Plan,
    private readonly settings: Settings,
    private readonly environment: Environment,
  ) {
    this.#log = new CheckpointLog(environment.storage, environment.randomId(), environment.contact);
    this.#logger = createLogger(environment.log);
    this.#policy = new RestartPolicy(settings.restart);
    // A claim may take several tries, and each would say the same.
    const sayOnce = createLogger((entry) => this.#report(entry, true));
    this.#startingPoint = new StartingPoint(plan, settings, environment, sayOnce);
    this.#exporter = new SavepointExporter(this.#log, environment, this.#logger);
  }

  get hasEnded(): boolean {
    return this.#hasEnded;
  }

  /** Whether the job has been told to stop, or has ended. */
  get isEnding(): boolean {
    return this.#stopRequest !== undefined || this.#hasEnded;
  }

  /** Settles only once the savepoints that were being written are done. */
  async run(): Promise<JobResult> {
    let result: JobResult;
    try {
      result = await this.#attemptUntilTheEnd().finally(() => (this.#hasEnded = true));
    } catch (error) {
      await this.#exporter.end(`The job has failed: ${messageOf(error)}`);
      throw error;
    }
    await this.#exporter.end("The job had begun its last checkpoint before it was asked.");
    const savepoint = await this.#stopSavepoint?.catch(() => undefined);
    return savepoint === undefined ? result : { ...result, savepoint };
  }

  /** With `thenStop`, the savepoint is of the job's last checkpoint. A directory that is no use stops nothing. */
  savepoint(directory: string, thenStop?: StopRequest): Promise<string> {
    const written: Promise<string> = this.#exporter.request(directory, () => {
      if (!thenStop) return this.#current?.attempt.wake();
      this.#stopSavepoint ??= written;
      this.stop(thenStop);
    });
    return written;
  }

  stop(request: StopRequest): void {
    this.#stopRequest ??= request;
    this.#current?.attempt.stop(this.#stopRequest);
    this.#stopping.abort();
  }

  progress(): JobProgress {
    const current = this.#current;
    return {
      ...NO_PROGRESS,
      ...(current && sumProgress(this.plan, current.countsBefore, current.attempt.progress)),
      ...this.#tally,
    };
  }

  /** Gives nothing while no attempt runs. */
  async query(keyGroup: number, query: StateQuery): Promise<StateAnswer | undefined> {
    const subtask = ownerOf(keyGroup, this.settings.parallelism, this.plan.graph.maxParallelism);
    return this.#current?.attempt.query(subtask, query);
  }

  async #attemptUntilTheEnd(): Promise<JobResult> {
    const { clock } = this.environment;
    for (;;) {
      const [began, isLastTry] = [clock.elapsed(), this.#stopRequest !== undefined && this.#tally.restarts > 0];
      const { checkpoints } = this.#tally;
      try {
        const last = await this.#attempt();
        const status = last.isFinished ? "finished" : "stopped";
        return {
          status,
          ...this.#countsSinceStart(last),
          checkpoints: this.#tally.checkpoints,
          restarts: this.#tally.restarts,
        };
      } catch (thrown) {
        const error = restoreStack(thrown);
        // What a zombie trips over is an effect of its successor, who is the real news.
        await this.#log
          .checkNotFenced()
          .catch((found: unknown) => found instanceof FencedError && Promise.reject(found));
        // A stop must not wait for an outage to end, so it gets one restart.
        if (isLastTry && !isFatal(error)) throw error;
        if (this.#tally.checkpoints > checkpoints && clock.elapsed() - began > HEALTHY_AFTER_MS)
          this.#policy.progressed();
        const delay = this.#policy.delayAfter(error, clock.elapsed());
        this.#tally = { ...this.#tally, restarts: this.#tally.restarts + 1 };
        this.environment.observer?.restarting(error);
        this.#exporter.setBack(error);
        this.#logger.warn(`Restarting in ${formatDuration(delay)}, because: ${messageOf(error)}`);
        await sleep(clock, delay, this.#stopping.signal);
      }
    }
  }

  async #attempt(): Promise<StoredCheckpoint> {
    const { plan, settings, environment } = this;
    const [log, exporter, report, onCommitted] = [this.#log, this.#exporter, this.#report, this.#onCommitted];
    const { claim, states } = await this.#startingPoint.claim(log);
    if (!this.#countsAtStart) this.#begin(claim.checkpoint);

    const attempt = new Attempt({ ...environment, plan, settings, log, claim, states, exporter, report, onCommitted });
    this.#current = { attempt, countsBefore: this.#countsSinceStart(claim.checkpoint) };
    environment.observer?.attemptBegan(attempt, claim.checkpoint);
    if (this.#stopRequest) attempt.stop(this.#stopRequest);
    return attempt.run();
  }

  #begin(checkpoint: StoredCheckpoint | undefined): void {
    this.#countsAtStart = checkpoint?.counts ?? noCounts();
    this.#recordsCommitted = this.#countsAtStart.recordsIn;
    if (checkpoint?.hasProgressed) this.#policy.progressed();
  }

  #countsSinceStart(checkpoint: StoredCheckpoint | undefined): Counts {
    return addCounts(checkpoint?.counts ?? noCounts(), this.#countsAtStart ?? noCounts(), -1);
  }

  readonly #onCommitted = ({ id, counts }: StoredCheckpoint): void => {
    const lastCheckpoint = { id, at: this.environment.clock.now() };
    this.#tally = { ...this.#tally, checkpoints: this.#tally.checkpoints + 1, lastCheckpoint };
    if (counts.recordsIn > this.#recordsCommitted) this.#policy.progressed();
    this.#recordsCommitted = counts.recordsIn;
  };

  readonly #report = (entry: LogEntry, once = false): void => {
    const key = `${entry.origin} ${entry.message}`;
    if (once && this.#said.has(key)) return;
    if (once) this.#said.add(key);
    this.environment.log(entry);
  };
}

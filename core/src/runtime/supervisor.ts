import type { Logger } from "../base/connector.js";
import { formatDuration } from "../base/duration.js";
import { FatalError, isFatal, messageOf } from "../base/errors.js";
import { createLogger, type LogEntry, type LogSink } from "../base/log.js";
import { restoreStack } from "../base/original-stack.js";
import { CheckpointLog, FencedError, type Claim } from "../checkpoint/checkpoint-log.js";
import { matchState, type MatchedState } from "../checkpoint/match-state.js";
import type { Storage } from "../checkpoint/storage.js";
import { addCounts, noCounts, type Counts, type StoredCheckpoint } from "../checkpoint/stored-checkpoint.js";
import type { Plan } from "../graph/plan.js";
import { sleep, type Clock } from "../time/clock.js";
import { Attempt, type StopRequest } from "./coordinator/attempt.js";
import type { JobProgress, JobResult } from "./job-handle.js";
import type { Executor } from "./messages.js";
import { NO_PROGRESS, sumProgress } from "./progress.js";
import { RestartPolicy } from "./restart-policy.js";
import type { Settings } from "./settings.js";

/** An attempt that lasts this long was healthy, even if it had nothing to read. */
const HEALTHY_AFTER_MS = 60_000;

/** All that the runtime takes from the world, so that a simulation can stand in for it. */
export interface Environment {
  readonly clock: Clock;
  readonly storage: Storage;
  readonly executor: Executor;
  readonly log: LogSink;
  /** Unique among all processes, ever. */
  randomId(): string;
}

/** One run of a job: attempt after attempt, each from the last checkpoint, until one ends cleanly or none may follow. */
export class Supervisor {
  readonly #log: CheckpointLog;
  readonly #logger: Logger;
  readonly #policy: RestartPolicy;
  readonly #said = new Set<string>();
  readonly #stopping = new AbortController();
  #stopRequest: StopRequest | undefined;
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
    private readonly plan: Plan,
    private readonly settings: Settings,
    private readonly environment: Environment,
  ) {
    this.#log = new CheckpointLog(environment.storage, environment.randomId());
    this.#logger = createLogger(environment.log);
    this.#policy = new RestartPolicy(settings.restart);
  }

  async run(): Promise<JobResult> {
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
        this.#logger.warn(`Restarting in ${formatDuration(delay)}, because: ${messageOf(error)}`);
        await sleep(clock, delay, this.#stopping.signal);
      }
    }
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

  async #attempt(): Promise<StoredCheckpoint> {
    const { plan, settings, environment } = this;
    const claim = await this.#claim();
    const { states, dropped } = this.#match(claim.checkpoint);
    if (!this.#countsAtStart) this.#begin(claim, dropped);

    const [log, report, onCommitted] = [this.#log, this.#report, this.#onCommitted];
    const attempt = new Attempt({ ...environment, plan, settings, log, claim, states, report, onCommitted });
    this.#current = { attempt, countsBefore: this.#countsSinceStart(claim.checkpoint) };
    if (this.#stopRequest) attempt.stop(this.#stopRequest);
    return attempt.run();
  }

  #claim(): Promise<Claim> {
    const { name } = this.plan.graph;
    return this.#log.claim({
      fresh: this.settings.fresh,
      resume: (newest) => {
        if (!newest) return { job: { name, id: this.environment.randomId() }, checkpoint: undefined };
        if (newest.job.name !== name) {
          throw new FatalError(
            `The state in ${this.environment.storage.locate()} belongs to another job, "${newest.job.name}", not to "${name}".\n` +
              "Give this job a --state of its own, or set that state aside with --fresh.",
          );
        }
        this.#match(newest.checkpoint);
        return newest;
      },
    });
  }

  #match(checkpoint: StoredCheckpoint | undefined): MatchedState {
    const { plan } = this;
    const operators = plan.graph.nodes.filter(({ type }) => type !== "stateless").map((node) => plan.identityOf(node));
    const options = { place: this.environment.storage.locate(), allowDropped: this.settings.allowDroppedState };
    return matchState(checkpoint, { maxParallelism: plan.graph.maxParallelism, operators }, options);
  }

  #begin({ checkpoint, setAsideIn }: Claim, dropped: readonly string[]): void {
    const [job, place] = [`Job "${this.plan.graph.name}"`, this.environment.storage.locate()];
    this.#countsAtStart = checkpoint?.counts ?? noCounts();
    this.#recordsCommitted = this.#countsAtStart.recordsIn;
    if (checkpoint?.hasProgressed) this.#policy.progressed();
    if (setAsideIn) this.#logger.info(`The old state is set aside in ${setAsideIn}.`);
    if (dropped.length > 0) this.#logger.warn(`Discarding the state of ${dropped.join(", ")}.`);
    const how = checkpoint ? `resumes from checkpoint ${checkpoint.id}` : "starts";
    this.#logger.info(
      checkpoint?.isFinished
        ? `${job} has already finished, so there is nothing to do. To run it again, use --fresh (its state is in ${place}).`
        : `${job} ${how} at parallelism ${this.settings.parallelism}, with its state in ${place}.`,
    );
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

import type { Logger } from "../base/connector.js";
import { FatalError } from "../base/errors.js";
import type { CheckpointLog, Claim } from "../checkpoint/checkpoint-log.js";
import { matchState, type JobShape, type MatchedState } from "../checkpoint/match-state.js";
import type { LogEntry, StoredCheckpoint } from "../checkpoint/stored-checkpoint.js";
import type { Plan } from "../graph/plan.js";
import type { Environment } from "./environment.js";
import { checkBeganFrom, importSavepoint } from "./savepoint-import.js";
import type { Settings } from "./settings.js";

/** Decides what each attempt goes on from: the state's newest checkpoint, a savepoint, or nothing. */
export class StartingPoint {
  readonly #name: string;
  readonly #shape: JobShape;
  #hasBegun = false;

  constructor(
    plan: Plan,
    private readonly settings: Settings,
    private readonly environment: Environment,
    private readonly logger: Logger,
  ) {
    const { name, maxParallelism, nodes } = plan.graph;
    const operators = nodes.filter(({ type }) => type !== "stateless").map((node) => plan.identityOf(node));
    [this.#name, this.#shape] = [name, { maxParallelism, operators }];
  }

  async claim(log: CheckpointLog): Promise<{ claim: Claim; states: MatchedState["states"] }> {
    const { fresh } = this.settings;
    const claim = await log.claim({ fresh, resume: (newest, attempt) => this.#resume(newest, attempt) });
    const { states, dropped } = this.#match(claim.checkpoint);
    if (!this.#hasBegun) this.#announce(claim, dropped);
    this.#hasBegun = true;
    return { claim, states };
  }

  async #resume(newest: LogEntry | undefined, attempt: number): Promise<Pick<LogEntry, "job" | "checkpoint">> {
    const { environment, logger } = this;
    const [name, { from, allowDroppedState }] = [this.#name, this.settings];
    if (from !== undefined && !this.#hasBegun) {
      const setup = { from, name, shape: this.#shape, allowDropped: allowDroppedState, environment, logger };
      if (!newest) return importSavepoint(setup, attempt);
      await checkBeganFrom(newest.job, setup);
      logger.info("The state began from that savepoint already, so --from is ignored.");
    }
    if (!newest) return { job: { name, id: environment.randomId() }, checkpoint: undefined };
    if (newest.job.name !== name) {
      throw new FatalError(
        `The state in ${environment.storage.locate()} belongs to another job, "${newest.job.name}", not to "${name}".\n` +
          "Give this job a --state of its own, or set that state aside with --fresh.",
      );
    }
    this.#match(newest.checkpoint);
    return newest;
  }

  #match(checkpoint: StoredCheckpoint | undefined): MatchedState {
    const options = { place: this.environment.storage.locate(), allowDropped: this.settings.allowDroppedState };
    return matchState(checkpoint, this.#shape, options);
  }

  #announce({ checkpoint, setAsideIn }: Claim, dropped: readonly string[]): void {
    const [job, place, { from, parallelism }] = [
      `Job "${this.#name}"`,
      this.environment.storage.locate(),
      this.settings,
    ];
    if (setAsideIn)
      this.logger.info(
        `Output that was committed stays, and may now be written again. The old state is set aside in ${setAsideIn}.`,
      );
    if (dropped.length > 0) this.logger.warn(`Discarding the state of ${dropped.join(", ")}.`);
    const how = checkpoint ? `resumes from checkpoint ${checkpoint.id}` : "starts";
    const again = from === undefined ? "--fresh" : "--fresh without --from";
    this.logger.info(
      checkpoint?.isFinished
        ? `${job} has already finished, so there is nothing to do. To run it again, use ${again} (its state is in ${place}).`
        : `${job} ${how} at parallelism ${parallelism}, with its state in ${place}.`,
    );
  }
}

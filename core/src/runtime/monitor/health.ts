import { formatDuration } from "../../base/duration.js";
import type { Clock } from "../../time/clock.js";
import type { Phase } from "./status.js";

const RESTARTS_IN_A_LOOP = 3;
/** The first checkpoint after a restart comes early, so one alone does not show that the cause is gone. */
const STEADY_AFTER_MS = 10_000;

/** Tells a stuck job from an idle one, whose checkpoints complete although they store nothing. */
export class Health {
  phase: Phase = "starting";
  #phaseSince: number;
  #checkpointAt: number;
  #restartsInARow = 0;
  #restartingFor = 0;

  constructor(
    private readonly clock: Pick<Clock, "elapsed">,
    private readonly stuckAfter: number,
  ) {
    this.#phaseSince = this.#checkpointAt = clock.elapsed();
  }

  /** Why the job is stuck, if it is. It is told to anyone who asks, so it quotes nothing. */
  get problem(): string | undefined {
    if (this.#restartsInARow >= RESTARTS_IN_A_LOOP)
      return `The job has restarted ${this.#restartsInARow} times in a row.`;
    if (this.clock.elapsed() - this.#checkpointAt <= this.stuckAfter) return undefined;
    return `No checkpoint has completed for more than ${formatDuration(this.stuckAfter)}.`;
  }

  /** Milliseconds in all, from each failure until records could flow again. */
  get restartingFor(): number {
    return this.#restartingFor + (this.phase === "restarting" ? this.clock.elapsed() - this.#phaseSince : 0);
  }

  turnTo(phase: Phase): void {
    this.#restartingFor = this.restartingFor;
    [this.phase, this.#phaseSince] = [phase, this.clock.elapsed()];
  }

  restarted(): void {
    this.turnTo("restarting");
    this.#restartsInARow++;
  }

  checkpointCompleted(): void {
    this.#checkpointAt = this.clock.elapsed();
    if (this.#checkpointAt - this.#phaseSince >= Math.min(STEADY_AFTER_MS, this.stuckAfter)) this.#restartsInARow = 0;
  }
}

import type { TaskWork } from "../observer.js";
import { Recent } from "./recent.js";

/** Rates are taken over this many samples. */
const WINDOW = 4;

const NO_WORK: TaskWork = { elapsed: 0, busy: 0, backpressured: 0, recordsIn: 0, recordsOut: 0, received: [] };

function add(a: TaskWork, b: TaskWork, sign = 1): TaskWork {
  const length = Math.max(a.received.length, b.received.length);
  return {
    elapsed: a.elapsed + sign * b.elapsed,
    busy: a.busy + sign * b.busy,
    backpressured: a.backpressured + sign * b.backpressured,
    recordsIn: a.recordsIn + sign * b.recordsIn,
    recordsOut: a.recordsOut + sign * b.recordsOut,
    received: Array.from({ length }, (_, edge) => (a.received[edge] ?? 0) + sign * (b.received[edge] ?? 0)),
  };
}

/** The work of one task in one subtask, over all the attempts of a run. */
export class WorkLog {
  total = NO_WORK;
  #beforeAttempt = NO_WORK;
  readonly #samples = new Recent<TaskWork>(WINDOW);

  /** Since the oldest sample. It has no elapsed time if the subtask has not reported meanwhile. */
  get lately(): TaskWork {
    return add(this.total, this.#samples.items.at(-1) ?? NO_WORK, -1);
  }

  /** Whether the subtask has reported in this attempt, and then no more for a whole window. */
  get isSilent(): boolean {
    return this.total !== this.#beforeAttempt && this.#samples.items[WINDOW - 1] === this.total;
  }

  attemptBegan(): void {
    this.#beforeAttempt = this.total;
  }

  update(inAttempt: TaskWork): void {
    this.total = add(this.#beforeAttempt, inAttempt);
  }

  sample(): void {
    this.#samples.add(this.total);
  }
}

import type { JobProcess } from "../job/protocol.js";
import type { Child } from "./child.js";
import type { Nursery } from "./nursery.js";

const SCRIPT = new URL("../job/main.js", import.meta.url);
/** Node never frees a module, and each use evaluates the suite file again. */
const MOST_USES = 40;

/** Starting a process is the main cost of a scenario, so one that ended its job cleanly serves again. */
export class JobPool {
  readonly #idle: Child<JobProcess>[] = [];
  readonly #uses = new WeakMap<object, number>();

  constructor(private readonly nursery: Nursery) {}

  take(): Child<JobProcess> {
    const child = this.#idle.pop() ?? this.nursery.start<JobProcess>(SCRIPT);
    this.#uses.set(child, (this.#uses.get(child) ?? 0) + 1);
    return child.isAlive ? child : this.take();
  }

  giveBack(child: Child<JobProcess>): void {
    if ((this.#uses.get(child) ?? 0) < MOST_USES) this.#idle.push(child);
    else void child.kill();
  }
}

import type { CompiledModule } from "penstock/internal";
import type { JobProcess } from "../job/protocol.js";
import { bundleJobProgram, type JobProgram } from "./bundle.js";
import type { Child } from "./child.js";
import type { Nursery } from "./nursery.js";

/** Node never frees a module, and each use evaluates the suite file again. */
const MOST_USES = 200;

/** Starting a process is the main cost of a scenario, so one that ended its job cleanly serves again. */
export class JobPool {
  readonly #idle: Child<JobProcess>[] = [];
  readonly #uses = new WeakMap<object, number>();

  private constructor(
    private readonly nursery: Nursery,
    readonly program: JobProgram,
  ) {}

  static async open(nursery: Nursery, module: CompiledModule): Promise<JobPool> {
    return new JobPool(nursery, await bundleJobProgram(module, nursery.directory));
  }

  /** A new process runs slowly at first, so one that is warm is not spent on a life that is to be killed. */
  take(isDoomed = false): Child<JobProcess> {
    const child = (isDoomed ? undefined : this.#idle.pop()) ?? this.nursery.start<JobProcess>(this.program.script);
    this.#uses.set(child, (this.#uses.get(child) ?? 0) + 1);
    return child.isAlive ? child : this.take();
  }

  giveBack(child: Child<JobProcess>): void {
    if ((this.#uses.get(child) ?? 0) < MOST_USES) this.#idle.push(child);
    else void child.kill();
  }
}

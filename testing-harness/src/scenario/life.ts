import { messageOf } from "penstock/internal";
import { FixtureError, LOAD_MS } from "../fixture/fixture-host.js";
import type { Ending, JobProcess, LifeOrder, Overseer } from "../job/protocol.js";
import type { Child } from "../processes/child.js";
import { within } from "../processes/deadline.js";
import { creatorOf } from "./declaration.js";
import type { Rig } from "./rig.js";

export type Fate = Ending | { status: "died"; message: string } | { status: "not-built"; error: FixtureError };

/** One run of the job, in a child process. */
export class Life {
  fate: Fate | undefined;
  /** Resolves once there is a fate. */
  readonly ended: Promise<void>;
  isLoaded = false;
  readonly #child: Child<JobProcess>;
  #isPinged = false;
  #isReleased = false;

  constructor(
    private readonly rig: Rig,
    readonly order: LifeOrder,
    overseer: Overseer,
  ) {
    const next = order.schedule.faults[order.nextFault]?.action;
    this.#child = rig.pool.take(next === "kill" || next === "power-loss");
    this.#child.channel.served = overseer;
    this.ended = this.#live().then((fate) => void (this.fate = fate));
  }

  /** Whether the process has answered since the last time that this was asked. */
  isResponsive(): boolean {
    if (this.#isPinged) return false;
    const answered = (): void => void (this.#isPinged = false);
    this.#child.api.ping().then(answered, answered);
    return (this.#isPinged = true);
  }

  resume(): void {
    this.#child.resume();
  }

  /** Ends the process, or leaves it for another life if the job has ended and left nothing in it. */
  async release(): Promise<void> {
    if (this.#isReleased) return;
    this.#isReleased = true;
    if (this.fate && "leaks" in this.fate && this.fate.leaks.length === 0) this.rig.pool.giveBack(this.#child);
    else await this.#child.kill();
  }

  async #live(): Promise<Fate> {
    const { rig, order } = this;
    const copies = order.schedule.memory === "apart" ? order.parallelism + 1 : 1;
    try {
      await within(LOAD_MS, this.#child.api.load(rig.pool.program.module, rig.suite, copies));
      this.isLoaded = true;
      return await this.#child.api.live(order);
    } catch (error) {
      if (this.isLoaded && !this.#child.isAlive) return { status: "died", message: messageOf(error) };
      return { status: "not-built", error: new FixtureError(this.isLoaded ? creatorOf(rig) : "file", error) };
    }
  }
}

import { setTimeout as sleep } from "node:timers/promises";
import type { History } from "./history.js";
import type { Life } from "./life.js";

const TICK_MS = 20;

/** The lives of a scenario that SIGSTOP has frozen, and that have not ended since. */
export class Zombies {
  readonly #frozen = new Map<Life, { isDozing: boolean }>();
  readonly #awake = new Set<Life>();

  constructor(
    private readonly history: History,
    private readonly patience: number,
  ) {}

  get areFrozen(): boolean {
    return this.#frozen.size > 0;
  }

  get exist(): boolean {
    return this.areFrozen || this.#awake.size > 0;
  }

  add(life: Life, isDozing: boolean): void {
    this.#frozen.set(life, { isDozing });
  }

  /** Waits for each to do its worst and end, but not for long: it may be waiting for a lock of its successor. */
  async wake(which: "dozing" | "all"): Promise<void> {
    for (const [life, { isDozing }] of this.#frozen) {
      if (!isDozing && which === "dozing") continue;
      this.#frozen.delete(life);
      this.#awake.add(life);
      this.history.note(`SIGCONT wakes process ${life.order.life}, now a zombie`);
      await this.#awaitEnd(life);
    }
  }

  /** None is left afterwards. */
  async bury(): Promise<void> {
    for (const life of this.#awake) await this.#awaitEnd(life);
    await this.wake("all");
    await this.kill();
  }

  async kill(): Promise<void> {
    const all = [...this.#frozen.keys(), ...this.#awake];
    this.#frozen.clear();
    this.#awake.clear();
    await Promise.all(all.map((life) => life.release()));
  }

  async #awaitEnd(life: Life): Promise<void> {
    for (let waited = 0; !life.fate && waited < this.patience / 2; waited += TICK_MS) {
      // Again and again, for it journals its fault a moment before it stops.
      life.resume();
      await Promise.race([life.ended, sleep(TICK_MS)]);
    }
  }
}

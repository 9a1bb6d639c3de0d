import { FatalError } from "penstock";
import { endsAttempt, INJECTED, STORE, type Action, type Fault, type Site } from "../faults/schedule.js";
import type { JournalWriter } from "./journal.js";

/** A SIGKILL can cut a large write short. The pause lets those under way end, so that a schedule alone says what is written. */
const PAUSE_BEFORE_KILL_MS = 2;

/** Knows which fault is next, and carries it out. */
export class Striker {
  /** False from a fault that ends an attempt until the next attempt begins. */
  #isArmed = true;
  #isZombie = false;

  constructor(
    private readonly faults: readonly Fault[],
    private next: number,
    private readonly journal: JournalWriter,
    private readonly stopJob: () => void,
  ) {}

  get isDone(): boolean {
    return this.next >= this.faults.length;
  }

  arm(): void {
    this.#isArmed = true;
  }

  dueAt({ call, epoch, nth }: Site, when: Fault["when"]): Action | undefined {
    const fault = this.#isArmed && !this.#isZombie ? this.faults[this.next] : undefined;
    if (fault?.call !== call || fault.when !== when) return undefined;
    return epoch > fault.epoch || (epoch === fault.epoch && nth >= fault.nth) ? fault.action : undefined;
  }

  /** Returns the error to throw, if the process lives and there is one. Other faults are the caller's or the proxy's to do. */
  strike(): Error | undefined {
    const { action } = this.faults[this.next] as Fault;
    this.#isArmed = !endsAttempt(action);
    this.journal.write({ type: "fault", index: this.next++ });
    if (action === "kill" || action === "power-loss") {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, PAUSE_BEFORE_KILL_MS);
      process.kill(process.pid, "SIGKILL");
    } else if (action === "freeze" || action === "doze") this.#isZombie = process.kill(process.pid, "SIGSTOP");
    else if (action === "stop") this.stopJob();
    else if (action === "io-error") return Object.assign(new Error(`EIO: ${INJECTED}`), { code: "EIO" });
    return action === "throw" || action === "fail" ? this.error() : undefined;
  }

  /** For the fault that struck last. Only a fatal error ends the run of the job, as a rescale must, or one whose store fails. */
  error(): Error {
    const { rescale, action, call } = this.faults[this.next - 1] as Fault;
    return rescale || (action === "throw" && call === STORE) ? new FatalError(INJECTED) : new Error(INJECTED);
  }
}

import { count, type Finding } from "../checks/findings.js";
import type { JournalEntry } from "../job/journal.js";

/** A source that only repeats itself has ever more epochs, and gets nowhere. */
const EPOCHS_THAT_COUNT = 8;
const RESTARTS_IN_A_LOOP = 3;
/** It runs beside the hooks, and may wait for as long as it likes. */
const MAY_WAIT = "enumerator.work";

/** Tells whether one life gets anywhere: whether it does something that it has not done since the last fault. */
export class Watchdog {
  /** Milliseconds without progress. */
  idle = 0;
  readonly #done = new Set<string>();
  readonly #open = new Map<number | undefined, Extract<JournalEntry, { type: "call" }>>();
  #restarts = 0;
  #firstError: { call: string; error: string } | undefined;
  #lastWarning = "";

  hear(entry: JournalEntry): void {
    if (entry.type === "fault") {
      this.#done.clear();
      this.#did("fault");
    } else if (entry.type === "start") {
      this.#restarts++;
      this.#open.clear();
    } else if (entry.type === "call") this.#open.set(entry.id, entry);
    else if (entry.type === "return") {
      const epoch = Math.min(this.#open.get(entry.id)?.epoch ?? 0, EPOCHS_THAT_COUNT);
      this.#open.delete(entry.id);
      if (entry.error === undefined) this.#did(`${entry.call}@${epoch}`);
      else this.#firstError ??= { call: entry.call, error: entry.error };
    } else if (entry.type === "emitted" || entry.type === "storing") {
      for (const id of entry.ids) this.#did(`${entry.type} ${id}`);
    } else if (entry.type === "ended") this.#did("ended");
    else if (entry.type === "warning") this.#lastWarning = entry.message.replace(/^Restarting in \w+, because: /, "");
  }

  /** Nothing if every call returns and none fails. */
  explain(patience: number, isResponsive: boolean): Finding | undefined {
    if (this.#restarts >= RESTARTS_IN_A_LOOP) {
      const { call = "", error = this.#lastWarning } = this.#firstError ?? {};
      const detail = `The job restarted ${count(this.#restarts, "time")} and got no further. ${call || "It"} failed with: ${error}`;
      return { rule: call.endsWith(".commit") ? "commit-throws" : "crash-loop", detail };
    }
    const open = [...this.#open.values()].filter(({ call }) => call !== MAY_WAIT);
    // Idle checkpoints go on making calls, one of which may happen to be open.
    const stuck = open.find(({ at }) => Date.now() - at > patience / 2);
    const time = `for ${patience / 1000} s`;
    if (!isResponsive)
      return { rule: "hang", detail: `${open.at(-1)?.call ?? "The connector"} blocked its thread ${time}.` };
    const where = stuck?.subtask === undefined ? "" : ` in subtask ${stuck.subtask}`;
    return stuck && { rule: "hang", detail: `${stuck.call}${where} did not return ${time}.` };
  }

  #did(what: string): void {
    if (this.#done.size === this.#done.add(what).size) return;
    [this.idle, this.#restarts, this.#firstError] = [0, 0, undefined];
  }
}

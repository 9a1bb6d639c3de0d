import { END, type Site } from "../faults/schedule.js";
import type { Step } from "../faults/steps.js";
import type { JournalEntry } from "../job/journal.js";

export interface RecordedCall extends Site {
  readonly steps: Omit<Step, "subject">[];
}

export const MOMENTS = ["start", "early", "middle", "last", "end"] as const;
export type Moment = (typeof MOMENTS)[number];

/** The calls that one attempt made, from which the places for faults are chosen. */
export class Recording {
  readonly #calls: RecordedCall[];
  readonly #waiting = new Set<string>();

  /** @param attempt - From 1, over all the lives of the scenario. */
  constructor(journal: readonly JournalEntry[], attempt = 1) {
    const calls = new Map<number, RecordedCall>();
    let starts = 0;
    for (const entry of journal) {
      if (entry.type === "start") starts++;
      if (starts !== attempt) continue;
      if (entry.type === "call")
        calls.set(entry.id, { call: entry.call, epoch: entry.epoch, nth: entry.nth, steps: [] });
      if (entry.type === "waits") this.#waiting.add(entry.call);
      if (entry.type === "step") calls.get(entry.id)?.steps.push({ kind: entry.kind, isAsync: entry.isAsync });
    }
    this.#calls = [...calls.values()];
  }

  /** Each kind of call, in the order of their first. */
  get kinds(): string[] {
    return [...new Set(this.#calls.map(({ call }) => call))];
  }

  has(call: string): boolean {
    return this.#calls.some((each) => each.call === call);
  }

  /** Whether such a call began something that takes time: a timer, or asynchronous I/O on a file. */
  leavesWork(call: string): boolean {
    return this.#waiting.has(call);
  }

  /** The epochs of the checkpoints in which the call was made. */
  epochsOf(call: string): number[] {
    const epochs = this.#calls.filter((each) => each.call === call).map(({ epoch }) => epoch);
    return [...new Set(epochs)].filter((epoch) => epoch > 0 && epoch < END);
  }

  /** For each of the moments at which there were any, the calls of this kind. */
  at(call: string, moments: readonly Moment[]): RecordedCall[][] {
    const epochs = this.epochsOf(call);
    const epochAt = { start: 0, early: epochs[0], middle: epochs[epochs.length >> 1], last: epochs.at(-1), end: END };
    return [...new Set(moments.map((moment) => epochAt[moment]))]
      .map((epoch) => this.#calls.filter((each) => each.call === call && each.epoch === epoch))
      .filter((calls) => calls.length > 0);
  }
}

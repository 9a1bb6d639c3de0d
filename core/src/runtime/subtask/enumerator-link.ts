import type { FinishedSplit, StoredSplit } from "../../checkpoint/stored-checkpoint.js";
import type { ReaderNotice } from "../messages.js";

interface Finished {
  readonly split: StoredSplit;
  /** The number of the message that tells the enumerator. */
  readonly message: number;
  /** The first checkpoint in which the enumerator knew. */
  knownAt?: number;
}

/**
 * A reader's line to its enumerator. A split can finish after the enumerator's snapshot and before the reader's, so
 * finished splits stay in the reader's state until a completed checkpoint shows that the enumerator knew.
 */
export class EnumeratorLink {
  #notices: ReaderNotice[] = [];
  #sent = 0;
  #handled = 0;
  #finished: Finished[] = [];

  constructor(private readonly transmit: (notices: ReaderNotice[]) => void) {}

  /** Whether the enumerator has yet to deal with something that this reader said. */
  get isAwaitingAnswer(): boolean {
    return this.#notices.length > 0 || this.#handled < this.#sent;
  }

  say(notice: ReaderNotice): void {
    this.#notices.push(notice);
    if (notice.type === "split-finished") this.#finished.push({ split: notice.split, message: this.#sent + 1 });
  }

  /** One message, so that a finish and the request that follows it are answered together. */
  send(): void {
    if (this.#notices.length === 0) return;
    this.#sent++;
    this.transmit(this.#notices.splice(0));
  }

  handled(): void {
    this.#handled++;
  }

  /** Finished before a restore, and known to the enumerator; they stay until they have been acknowledged upstream. */
  adopt(splits: readonly StoredSplit[]): void {
    for (const split of splits) this.#finished.push({ split, message: 0 });
  }

  /** Answers and barriers share a channel, so what was handled before the barrier is in the enumerator's snapshot. */
  snapshot(checkpointId: number): FinishedSplit[] {
    return this.#finished.map((finished) => {
      const isKnown = finished.message <= this.#handled;
      if (isKnown) finished.knownAt ??= checkpointId;
      return { ...finished.split, isKnown };
    });
  }

  completed(checkpointId: number): void {
    this.#finished = this.#finished.filter(({ knownAt = Infinity }) => knownAt > checkpointId);
  }
}

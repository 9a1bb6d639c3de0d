/**
 * Decides which hold a source's readers are under.
 *
 * Beside the enumerator's own hold there is a guard. A reader without splits is idle, and the news that it has one again
 * travels downstream on its own channel, where another reader's watermark could beat it and make the split late. So
 * when such a reader gets a split, all are held until a checkpoint has passed: its barrier follows the news everywhere.
 */
export class WatermarkHold {
  /** The enumerator's. */
  #wanted = Infinity;
  #announced = -Infinity;
  #guard: { checkpointId: number } | undefined;
  readonly #readers: { splits: Set<string>; mayBeIdle: boolean }[];

  constructor(
    parallelism: number,
    private readonly isGuarded: boolean,
    private readonly links: { announce(timestamp: number): void; requestCheckpoint(): void },
  ) {
    this.#readers = Array.from({ length: parallelism }, () => ({ splits: new Set(), mayBeIdle: false }));
  }

  /** A lower hold takes effect at once, and a higher one at `settle`, behind the hook's assignments. */
  set(timestamp: number): void {
    this.#wanted = timestamp;
    if (timestamp < this.#announced) this.#announce(timestamp);
  }

  /** Call before the splits are sent. */
  assigning(subtask: number, splitIds: readonly string[]): void {
    const reader = this.#readers[subtask];
    for (const id of splitIds) reader?.splits.add(id);
    if (!this.isGuarded || !reader?.mayBeIdle || this.#guard) return;
    this.#guard = { checkpointId: Infinity };
    this.#announce(-Infinity);
    this.links.requestCheckpoint();
  }

  finished(subtask: number, splitId: string): void {
    this.#readers[subtask]?.splits.delete(splitId);
  }

  /** Call when a hook has ended. */
  settle(): void {
    this.#announce(this.#guard ? -Infinity : this.#wanted);
    if (this.#announced < Infinity) return;
    for (const reader of this.#readers) reader.mayBeIdle ||= reader.splits.size === 0;
  }

  snapshot(checkpointId: number): void {
    if (this.#guard) this.#guard.checkpointId = Math.min(this.#guard.checkpointId, checkpointId);
  }

  completed(checkpointId: number): void {
    if (!this.#guard || this.#guard.checkpointId > checkpointId) return;
    this.#guard = undefined;
    for (const reader of this.#readers) reader.mayBeIdle = false;
  }

  #announce(timestamp: number): void {
    if (timestamp !== this.#announced) this.links.announce((this.#announced = timestamp));
  }
}

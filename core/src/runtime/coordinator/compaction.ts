import type { KeyedState, OperatorState } from "../../checkpoint/stored-checkpoint.js";
import type { KeyedSnapshot } from "../../operators/operator.js";

/** A restore reads every file of a step. */
const MOST_FILES = 32;
/** Files may take this many times the size of the state that they add up to. */
const MOST_OVERHEAD = 2;
/** Not at once, for under a steady TTL something expires at every checkpoint. */
const MOST_CHECKPOINTS_AFTER_EXPIRY = 32;

/** Decides when a keyed step is stored in full, which frees its older files and all that is dead in them. */
export class Compaction {
  readonly #liveBytes = new Map<string, number>();
  /** For each step whose files may hold expired values, the checkpoint that must be rid of them. */
  readonly #deadlines = new Map<string, number>();

  constructor(restored: Iterable<OperatorState>) {
    // At once, or a job that never runs for long would never get there.
    for (const state of restored) if (state.type === "keyed" && state.holdsExpired) this.#deadlines.set(state.id, 0);
  }

  /** For every snapshot, also of a checkpoint that failed: an expiry is reported only once. */
  noteSnapshots(id: string, checkpointId: number, snapshots: readonly KeyedSnapshot[]): void {
    const liveBytes = snapshots.reduce((total, each) => total + each.liveBytes, 0);
    this.#liveBytes.set(id, liveBytes);
    if (this.#deadlines.has(id) || !snapshots.some(({ hasExpired }) => hasExpired)) return;
    this.#deadlines.set(id, checkpointId + MOST_CHECKPOINTS_AFTER_EXPIRY);
  }

  noteCompleted(states: Iterable<OperatorState>): void {
    for (const state of states) if (state.type === "keyed" && !state.holdsExpired) this.#deadlines.delete(state.id);
  }

  /** A single file is the state as it is, with nothing in it that a later one deletes. */
  holdsExpired(id: string, files: KeyedState["files"]): boolean {
    return files.length > 1 && this.#deadlines.has(id);
  }

  isDue({ id, files, holdsExpired }: KeyedState, checkpointId: number, isLast: boolean): boolean {
    const liveBytes = this.#liveBytes.get(id) ?? Infinity;
    const storedBytes = files.reduce((total, { size }) => total + size, 0);
    // The headers alone of a small file may outweigh its state, and writing it again would not help.
    const isBloated = storedBytes > MOST_OVERHEAD * liveBytes && (files.length > 1 || liveBytes === 0);
    const isOverdue = holdsExpired && (isLast || checkpointId >= (this.#deadlines.get(id) ?? 0));
    return isBloated || isOverdue || files.length >= MOST_FILES;
  }
}

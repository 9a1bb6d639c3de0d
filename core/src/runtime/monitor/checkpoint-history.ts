import { messageOf } from "../../base/errors.js";
import { stateFilesOf, type StateFile, type StoredCheckpoint } from "../../checkpoint/stored-checkpoint.js";
import type { Clock } from "../../time/clock.js";
import { excerpt } from "./excerpt.js";
import { Recent } from "./recent.js";
import type { CheckpointStatus } from "./status.js";

const sizeOf = (files: readonly StateFile[]): number => files.reduce((sum, { size }) => sum + size, 0);

/** The checkpoints of a run. Those of an idle job are counted, and not listed. */
export class CheckpointHistory {
  readonly recent = new Recent<CheckpointStatus>(30);
  completed = 0;
  failed = 0;
  /** Of the last one that was stored, with the files that it shares with earlier ones. */
  totalBytes = 0;
  writtenBytes = 0;
  last: { at: number; duration: number } | undefined;
  #current: { id: number; began: number } | undefined;
  #files = new Set<string>();

  constructor(private readonly clock: Clock) {}

  restored(checkpoint: StoredCheckpoint | undefined): void {
    this.#files = new Set(stateFilesOf(checkpoint).map(({ name }) => name));
  }

  begin(id: number): void {
    this.#current = { id, began: this.clock.elapsed() };
  }

  complete(checkpoint: StoredCheckpoint, entryBytes: number | undefined): void {
    const ended = this.#end();
    this.completed++;
    this.last = ended;
    if (!ended || entryBytes === undefined) return;
    const files = stateFilesOf(checkpoint);
    const writtenBytes = entryBytes + sizeOf(files.filter(({ name }) => !this.#files.has(name)));
    this.totalBytes = entryBytes + sizeOf(files);
    this.writtenBytes += writtenBytes;
    this.restored(checkpoint);
    this.recent.add({ ...ended, outcome: { writtenBytes, totalBytes: this.totalBytes } });
  }

  /** Does nothing unless one is under way. */
  fail(error: unknown): void {
    const ended = this.#end();
    if (!ended) return;
    this.failed++;
    this.recent.add({ ...ended, outcome: { failure: excerpt(messageOf(error)) } });
  }

  #end(): Omit<CheckpointStatus, "outcome"> | undefined {
    const current = this.#current;
    this.#current = undefined;
    return current && { id: current.id, at: this.clock.now(), duration: this.clock.elapsed() - current.began };
  }
}

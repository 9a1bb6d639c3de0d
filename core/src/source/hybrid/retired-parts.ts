import type { Awaitable, CheckpointInfo } from "../../base/connector.js";

interface Part {
  snapshotState(checkpoint: CheckpointInfo): unknown;
  notifyCheckpointComplete?(checkpoint: CheckpointInfo): Awaitable<void>;
  close?(): Awaitable<void>;
}

/** Readers or enumerators of ended stages. Each stays open for one more checkpoint, to acknowledge its last positions. */
export class RetiredParts {
  /** With the first checkpoint that holds the part's end. */
  readonly #parts = new Map<Part, number | undefined>();

  add(part: Part): void {
    this.#parts.set(part, undefined);
  }

  /** The snapshots are of no use to a restore, but a part acknowledges only what it has put in one. */
  snapshot(checkpoint: CheckpointInfo): unknown[] {
    return [...this.#parts].map(([part, since]) => {
      this.#parts.set(part, since ?? checkpoint.checkpointId);
      return part.snapshotState(checkpoint);
    });
  }

  async notifyCheckpointComplete(checkpoint: CheckpointInfo): Promise<void> {
    for (const [part, since] of this.#parts) {
      await part.notifyCheckpointComplete?.(checkpoint);
      if (since === undefined || since > checkpoint.checkpointId) continue;
      this.#parts.delete(part);
      await part.close?.();
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.#parts.keys()].map(async (part) => part.close?.()));
  }
}

import type { ConnectorContext, SubtaskContext } from "penstock";

/** A job needs three: one open, one prepared, and one that a restore could still commit. Failed checkpoints take more. */
const MOST_IDS = 16;

/** Whatever its prefix, which may have been changed since. */
export function isOfEarlierAttempt(transactionalId: string, { id, attempt }: ConnectorContext): boolean {
  const match = /-([a-z\d]+)-(\d+)-\d+-\d+$/.exec(transactionalId);
  return match?.[1] === id && Number(match[2]) < attempt;
}

/**
 * A writer's transactional ids: PREFIX-CONNECTOR-ATTEMPT-SUBTASK-N. Taking an id into use aborts what it has open, so
 * attempts share none: a zombie that woke would abort what its successor has prepared.
 */
export class TransactionalIds {
  readonly #stem: string;
  /** Each with the checkpoint that must be settled before it is free; Infinity while its transaction is open. */
  readonly #heldUntil = new Map<string, number>();
  #made = 0;
  #taken = "";
  #settled = -1;

  constructor(prefix: string, { id, attempt, subtask }: Pick<SubtaskContext, "id" | "attempt" | "subtask">) {
    this.#stem = `${prefix}-${id}-${attempt}-${subtask}`;
  }

  take(): string {
    const free = [...this.#heldUntil].find(([, checkpointId]) => checkpointId <= this.#settled)?.[0];
    if (free === undefined && this.#heldUntil.size === MOST_IDS) {
      throw new Error(`kafkaSink: all ${MOST_IDS} transactions of a subtask wait for a checkpoint to complete.`);
    }
    this.#taken = free ?? `${this.#stem}-${this.#made++}`;
    this.#heldUntil.set(this.#taken, Infinity);
    return this.#taken;
  }

  /** Gives up the id that was taken last, for good, and takes another. */
  replace(): string {
    this.#heldUntil.delete(this.#taken);
    return this.take();
  }

  /** The id that was taken last is done with at this checkpoint. */
  prepared(checkpointId: number): void {
    this.#heldUntil.set(this.#taken, checkpointId);
  }

  settled(checkpointId: number): void {
    this.#settled = Math.max(this.#settled, checkpointId);
  }
}

import type { Partition } from "../partition.js";

/** The place of a record that a transaction wrote. The marker that follows it in the log tells how that ended. */
export interface Witness extends Partition {
  readonly offset: number;
}

/** The sink's committable. Stored in checkpoints. */
export interface PreparedTransaction {
  readonly transactionalId: string;
  /** In decimal, for it has 64 bits. */
  readonly producerId: string;
  readonly epoch: number;
  readonly partitions: readonly Partition[];
  readonly records: number;
  readonly witness: Witness | null;
  /** In epoch milliseconds, by the writer's clock. */
  readonly began: number;
  readonly timeoutMs: number;
}

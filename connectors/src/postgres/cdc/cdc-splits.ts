// All of this is stored format.
import type { Chunk, Key } from "../scan/chunk.js";
import type { LsnText } from "./lsn.js";

/** Says which transactions a part of a table was read with: the keys above `after`, up to where the next view begins. */
export interface View {
  readonly after: Key | null;
  /** As `pg_current_snapshot()` prints it. */
  readonly snapshot: string;
  /** No transaction that commits from here on is in the snapshot. */
  readonly before: LsnText;
}

export interface SnapshotChunk extends Chunk {
  /** Its place among the chunks of its table. */
  readonly index: number;
  readonly tableId: number;
  /** The event time of its rows: when the capture began. */
  readonly time: number;
  /** One, and another for each restart in mid-chunk. */
  readonly views: View[];
}

export interface CapturedTable {
  readonly name: string;
  readonly id: number;
  readonly key: readonly string[];
  /** By chunk. Emptied once the stream has passed all that they saw. */
  views: View[][];
}

/** The replication stream. A row's own LSN is no position: rows share them, and they go back between transactions. */
export interface StreamTail {
  readonly kind: "tail";
  readonly id: string;
  readonly slot: string;
  readonly publication: string;
  readonly tables: CapturedTable[];
  /** Every transaction that commits before this is emitted in full. */
  lsn: LsnText;
  /** The transaction that is emitted in part, and how many of its changes are behind us. */
  open: { readonly commit: LsnText; readonly done: number } | null;
  /** Until here, a row whose key changes may be one whose large values were never emitted. */
  repairBefore: LsnText | null;
}

export type CdcSplit = SnapshotChunk | StreamTail;

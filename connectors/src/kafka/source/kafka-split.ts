import type { Partition } from "../partition.js";

/** One partition. Stored in checkpoints. */
export interface KafkaSplit extends Partition {
  /** It has the topic's id in it: a topic that is deleted and made again has other splits. */
  readonly id: string;
  readonly topicId: string;
  /** The next offset to read. Always a number, so that "latest" is never looked up twice. */
  offset: number;
  /** The leader epoch of the last batch read from, or -1. */
  epoch: number;
  /** The first offset not to read, or null if there is no end. */
  readonly stopOffset: number | null;
}

/** Stored in checkpoints. */
export interface EnumeratorState {
  /** The ids of all splits ever made. */
  readonly known: readonly string[];
}

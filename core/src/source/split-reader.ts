import type { Awaitable, CheckpointInfo, SubtaskContext } from "../base/connector.js";
import type { SourceOutput, SourceSplit } from "./source.js";

/**
 * The I/O half of a reader. Its calls never overlap, and any of them may wait while records flow and checkpoints pass.
 * What it fetched but the reader had not emitted at a crash is fetched again.
 */
export interface SplitReader<Element, Split extends SourceSplit> {
  /** Copies of its own, at the positions to read from. */
  addSplits(splits: Split[]): Awaitable<void>;
  /**
   * May wait for data. When `wakeUp` fires it returns soon, losing nothing; it will be called again. It is not called
   * while there is no split to read, or no room in the hand-over queue.
   */
  fetch(wakeUp: AbortSignal): Awaitable<FetchResult<Element>>;
  /** Watermark alignment: fetch nothing for a paused split until it is resumed. */
  pauseOrResumeSplits?(pause: readonly string[], resume: readonly string[]): Awaitable<void>;
  /**
   * The place to acknowledge upstream. `splits` are the positions stored in that checkpoint, and the final positions of
   * finished splits. After a crash those may be splits that this object was never given.
   */
  notifyCheckpointComplete?(checkpoint: CheckpointInfo, splits: readonly Split[]): Awaitable<void>;
  /** Frees resources, also after an error. Not called in a crash. */
  close?(): Awaitable<void>;
}

/** What one `fetch` found. The elements wait in a queue, so never change or reuse one. */
export interface FetchResult<Element> {
  /** For each split, its next elements in order. */
  readonly batches: readonly { readonly splitId: string; readonly elements: readonly Element[] }[];
  /** Splits that have nothing after these elements. */
  readonly finishedSplits?: readonly string[];
}

/**
 * Emits an element's records and advances `split`, the reader's own copy, past them. Synchronous. After a crash it runs
 * again for elements past the checkpoint.
 */
export type RecordEmitter<Element, T, Split> = (element: Element, output: SourceOutput<T>, split: Split) => void;

/**
 * Makes the {@link SplitReader} of a fetcher. The form with `worker` is for readers that block or burn CPU: each runs
 * in a worker thread, made by the module's default export, `(context, options) => SplitReader`. Options, splits and
 * elements then cross by structured clone.
 */
export type SplitReaderFactory<Element, Split extends SourceSplit> =
  | ((context: SubtaskContext) => Awaitable<SplitReader<Element, Split>>)
  | { readonly worker: URL; readonly options?: unknown };

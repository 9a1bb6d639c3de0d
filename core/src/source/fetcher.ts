import { setTimeout as sleep } from "node:timers/promises";
import type { Awaitable, CheckpointInfo } from "../base/connector.js";
import { FatalError } from "../base/errors.js";
import { Wakeup } from "../base/wakeup.js";
import type { HandOverQueue, Producer } from "./hand-over-queue.js";
import type { SourceSplit } from "./source.js";
import type { FetchResult, SplitReader } from "./split-reader.js";

type Task<Element, Split extends SourceSplit> = (reader: SplitReader<Element, Split>) => Awaitable<void>;

export interface FetcherSetup<Element, Split extends SourceSplit> {
  readonly queue: HandOverQueue<Element>;
  readonly closeWhenDone: boolean;
  open(): Awaitable<SplitReader<Element, Split>>;
  onSplitsAdded(splits: readonly Split[]): void;
}

/** Owns one SplitReader, and is the only caller of it: control tasks first, then a fetch whenever there is room. */
export class Fetcher<Element, Split extends SourceSplit> implements Producer {
  readonly #setup: FetcherSetup<Element, Split>;
  /** Splits that have not been emitted to their end. */
  readonly #owned = new Set<string>();
  /** Those of them that the SplitReader has not finished. */
  readonly #fetching = new Set<string>();
  readonly #paused = new Set<string>();
  /** The pauses that the SplitReader knows of. */
  #toldPaused = new Set<string>();
  readonly #tasks: Task<Element, Split>[] = [];
  readonly #changed = new Wakeup();
  readonly #taskDone = new Wakeup();
  readonly #loop: Promise<void>;
  #reader: SplitReader<Element, Split> | undefined;
  #wakeUp: AbortController | undefined;
  #closing = false;
  #ended = false;

  constructor(setup: FetcherSetup<Element, Split>) {
    this.#setup = setup;
    this.#loop = this.#run();
  }

  get splitCount(): number {
    return this.#owned.size;
  }

  get closeWhenDone(): boolean {
    return this.#setup.closeWhenDone;
  }

  /** Unknown until the SplitReader is open, and so taken to be true. */
  get acknowledges(): boolean {
    return this.#reader === undefined || this.#reader.notifyCheckpointComplete !== undefined;
  }

  addSplits(splits: Split[]): void {
    if (this.#closing) throw new FatalError("A split was given to a fetcher that has closed. Create another one.");
    if (splits.length === 0) return;
    for (const { id } of splits) this.#owned.add(id);
    this.#setup.onSplitsAdded(splits);
    this.#enqueue(async (reader) => {
      await reader.addSplits(splits);
      for (const { id } of splits) this.#fetching.add(id);
    });
  }

  release(splitId: string): void {
    this.#owned.delete(splitId);
    this.#paused.delete(splitId);
  }

  setPaused(splitId: string, paused: boolean): void {
    if (paused) this.#paused.add(splitId);
    else this.#paused.delete(splitId);
    if (this.#reader?.pauseOrResumeSplits) this.#wakeUp?.abort();
    this.#changed.wake();
  }

  holdsBack(splitId: string): boolean {
    if (!this.#paused.has(splitId)) return false;
    return this.#reader?.pauseOrResumeSplits !== undefined || this.#paused.size === this.#owned.size;
  }

  nudge(): void {
    this.#changed.wake();
  }

  /** Resolves once the SplitReader has been told, or the fetcher has ended; a failure is in the queue by then. */
  async notifyCheckpointComplete(checkpoint: CheckpointInfo, splits: readonly Split[]): Promise<void> {
    if (!this.acknowledges) return;
    let told = false;
    this.#enqueue(async (reader) => {
      await reader.notifyCheckpointComplete?.(checkpoint, splits);
      told = true;
    });
    while (!told && !this.#ended) await this.#taskDone.wait();
  }

  async close(): Promise<void> {
    this.#closing = true;
    this.#wakeUp?.abort();
    this.#changed.wake();
    await this.#loop;
    await this.#reader?.close?.();
  }

  #enqueue(task: Task<Element, Split>): void {
    this.#tasks.push(task);
    this.#wakeUp?.abort();
    this.#changed.wake();
  }

  async #run(): Promise<void> {
    try {
      const reader = (this.#reader = await this.#setup.open());
      while (!this.#closing) {
        const task = this.#tasks.shift() ?? this.#pauseTask(reader);
        if (task) {
          await task(reader);
          this.#taskDone.wake();
        } else if (this.#mayFetch()) await this.#fetch(reader);
        else await this.#changed.wait();
      }
    } catch (error) {
      this.#setup.queue.fail(error);
    } finally {
      this.#ended = true;
      this.#taskDone.wake();
    }
  }

  /** Pauses that came and went between two calls never reach the SplitReader. */
  #pauseTask(reader: SplitReader<Element, Split>): Task<Element, Split> | undefined {
    if (!reader.pauseOrResumeSplits) return undefined;
    const paused = new Set([...this.#paused].filter((id) => this.#fetching.has(id)));
    const pause = [...paused].filter((id) => !this.#toldPaused.has(id));
    const resume = [...this.#toldPaused].filter((id) => !paused.has(id) && this.#fetching.has(id));
    this.#toldPaused = paused;
    return pause.length + resume.length > 0 ? () => reader.pauseOrResumeSplits?.(pause, resume) : undefined;
  }

  #mayFetch(): boolean {
    const { queue } = this.#setup;
    for (const id of this.#fetching) if (!this.holdsBack(id)) return queue.hasRoomFor(this);
    // A SplitReader that knows of no pause stays one fetch ahead, so that resuming does not wait for I/O.
    return this.#fetching.size > 0 && !this.#reader?.pauseOrResumeSplits && queue.hasNothingFrom(this);
  }

  async #fetch(reader: SplitReader<Element, Split>): Promise<void> {
    const { signal } = (this.#wakeUp = new AbortController());
    let result: FetchResult<Element>;
    try {
      result = await reader.fetch(signal);
    } catch (error) {
      // Passing `wakeUp` to a timer or a request is the natural way to return soon, and makes it throw.
      if (signal.aborted && error instanceof Error && error.name === "AbortError") return;
      throw error;
    } finally {
      this.#wakeUp = undefined;
    }
    // A SplitReader that returns at once with nothing would starve the event loop.
    if (!this.#handOver(result) && !signal.aborted) await sleep(1);
  }

  #handOver({ batches, finishedSplits = [] }: FetchResult<Element>): boolean {
    const { queue } = this.#setup;
    const filled = batches.filter(({ elements }) => elements.length > 0);
    for (const { splitId, elements } of filled) {
      if (!this.#fetching.has(splitId)) {
        throw new FatalError(
          `SplitReader.fetch gave elements of split "${splitId}", which is finished or not its own.`,
        );
      }
      queue.put(this, splitId, elements);
    }
    const finished = finishedSplits.filter((splitId) => this.#fetching.delete(splitId));
    for (const splitId of finished) queue.finish(this, splitId);
    return filled.length + finished.length > 0;
  }
}

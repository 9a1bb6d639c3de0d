import type { CheckpointInfo } from "../../base/connector.js";
import type { Packed } from "../../state/packer.js";
import type { SourceSplit, SplitEnumerator, SplitEnumeratorContext } from "../source.js";
import { RetiredParts } from "./retired-parts.js";
import { stageAfter } from "./stages.js";
import type { HandOver, HybridSplit, Stage, Stages, ToHybridEnumerator, ToHybridReader } from "./stages.js";

export interface HybridState {
  readonly handOvers: HandOver[];
  readonly inner: Packed;
  readonly maxTimestamp: number;
}

/**
 * Runs one stage's enumerator at a time. The news of a stage goes down the same channel as splits and barriers, so the
 * unfinished splits in a checkpoint are always of the enumerator's stage.
 */
export class HybridEnumerator<T> implements SplitEnumerator<HybridSplit, HybridState> {
  #handOvers: HandOver[];
  #maxTimestamp: number;
  #stage!: Stage<T>;
  #inner: SplitEnumerator<SourceSplit, unknown> | undefined;
  #done = new Set<number>();
  #lastCheckpointId = 0;
  #innerHold = Infinity;
  /** The ids of the stage's splits that readers have. */
  readonly #reading = new Set<string>();
  readonly #retired = new RetiredParts();

  constructor(
    private readonly stages: Stages<T>,
    private readonly context: SplitEnumeratorContext<HybridSplit>,
    private readonly restored: HybridState | undefined,
  ) {
    this.#handOvers = restored?.handOvers ?? [];
    this.#maxTimestamp = restored?.maxTimestamp ?? -Infinity;
  }

  start(): Promise<void> {
    return this.#startStage(this.restored?.inner);
  }

  async addSplitsBack(splits: HybridSplit[]): Promise<void> {
    for (const { maxTimestamp } of splits) this.#see(maxTimestamp);
    await this.#inner?.addSplitsBack(this.#stage.unwrap(splits));
  }

  async addReader(subtask: number): Promise<void> {
    await this.#inner?.addReader?.(subtask);
  }

  async handleSplitFinished(finished: HybridSplit): Promise<void> {
    this.#see(finished.maxTimestamp);
    this.#reading.delete(finished.id);
    for (const split of this.#stage.unwrap([finished])) await this.#inner?.handleSplitFinished?.(split);
    this.#hold();
  }

  async handleSourceEvent(subtask: number, event: unknown): Promise<void> {
    const message = event as ToHybridEnumerator;
    if (message.stage !== this.#stage.index) return;
    if (message.type === "request") return this.#inner?.handleSplitRequest?.(subtask);
    if (message.type === "inner") return this.#inner?.handleSourceEvent?.(subtask, message.event);
    this.#see(message.maxTimestamp);
    if (this.#done.add(subtask).size === this.context.parallelism) await this.#nextStage();
  }

  async snapshotState(checkpoint: CheckpointInfo): Promise<HybridState> {
    this.#lastCheckpointId = checkpoint.checkpointId;
    await Promise.all(this.#retired.snapshot(checkpoint));
    const inner = this.#stage.state.pack(await this.#inner?.snapshotState(checkpoint));
    return { handOvers: this.#handOvers, inner, maxTimestamp: this.#maxTimestamp };
  }

  async notifyCheckpointComplete(checkpoint: CheckpointInfo): Promise<void> {
    await this.#retired.notifyCheckpointComplete(checkpoint);
    await this.#inner?.notifyCheckpointComplete?.(checkpoint);
  }

  async close(): Promise<void> {
    await Promise.all([this.#retired.close(), this.#inner?.close?.()]);
  }

  async #nextStage(): Promise<void> {
    const ended = this.#inner as SplitEnumerator<SourceSplit, unknown>;
    const state = this.#stage.state.pack(await ended.snapshotState({ checkpointId: this.#lastCheckpointId + 1 }));
    this.#handOvers = [...this.#handOvers, { state, maxTimestamp: this.#maxTimestamp }];
    this.#retired.add(ended);
    this.#inner = undefined;
    this.#done = new Set();
    this.#innerHold = Infinity;
    this.#reading.clear();
    await this.#startStage(undefined);
    for (let subtask = 0; subtask < this.context.parallelism; subtask++) await this.addReader(subtask);
  }

  async #startStage(restored: Packed | undefined): Promise<void> {
    const stage = (this.#stage = stageAfter(this.stages, this.#handOvers));
    this.#tell(undefined, { type: "stage", handOvers: this.#handOvers });
    this.#inner = await stage.source.createEnumerator(this.#contextOf(stage), restored && stage.state.unpack(restored));
    await this.#inner.start?.();
    this.#hold();
  }

  /** Between stages the source must not look idle, or another source would carry event time past the next stage. */
  #hold(): void {
    this.context.holdWatermark(this.#reading.size === 0 && !this.#stage.isLast ? -Infinity : this.#innerHold);
  }

  /** A stage that has ended reaches no reader. */
  #contextOf(stage: Stage<T>): SplitEnumeratorContext<SourceSplit> {
    const { context } = this;
    const whileCurrent =
      <Args extends unknown[]>(act: (...args: Args) => void) =>
      (...args: Args): void => {
        if (stage === this.#stage) act(...args);
      };
    return {
      ...context,
      assignSplits: whileCurrent((subtask, splits) => {
        const wrapped = splits.map((split) => stage.wrap(split, -Infinity));
        for (const { id } of wrapped) this.#reading.add(id);
        context.assignSplits(subtask, wrapped);
        this.#hold();
      }),
      // It follows the running hook's assignments, as the runtime's own signal does, and ends this stage only.
      signalNoMoreSplits: (subtask) =>
        context.callAsync(
          () => Promise.resolve(),
          whileCurrent(() => this.#tell(subtask, { type: "no-more-splits" })),
        ),
      holdWatermark: whileCurrent((timestamp) => {
        this.#innerHold = timestamp;
        this.#hold();
      }),
      sendEventToReader: whileCurrent((subtask, event) => this.#tell(subtask, { type: "inner", event })),
      callAsync: (work, handle, options) =>
        context.callAsync(
          // Work that never settles is never scheduled again.
          (signal) => (stage === this.#stage ? work(signal) : new Promise<never>(() => {})),
          whileCurrent(handle),
          options,
        ),
    };
  }

  #tell(subtask: number | undefined, message: ToHybridReader): void {
    for (let each = 0; each < this.context.parallelism; each++) {
      if (subtask === undefined || subtask === each) this.context.sendEventToReader(each, message);
    }
  }

  #see(timestamp: number): void {
    this.#maxTimestamp = Math.max(this.#maxTimestamp, timestamp);
  }
}

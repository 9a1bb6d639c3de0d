import type { CheckpointInfo } from "../../base/connector.js";
import { Wakeup } from "../../base/wakeup.js";
import type {
  InputStatus,
  ReaderOutput,
  SourceOutput,
  SourceReader,
  SourceReaderContext,
  SourceSplit,
} from "../source.js";
import { RetiredParts } from "./retired-parts.js";
import { stageAfter } from "./stages.js";
import type { HandOver, HybridSplit, Stage, Stages, ToHybridEnumerator, ToHybridReader } from "./stages.js";

/** Runs the reader of whichever stage the enumerator announced last. */
export class HybridReader<T> implements SourceReader<T, HybridSplit> {
  #current: { stage: Stage<T>; reader: SourceReader<T, SourceSplit>; isDone: boolean } | undefined;
  /** The outputs of unfinished splits, which know their highest timestamps. */
  readonly #outputs = new Map<string, SourceOutput<T>>();
  #maxTimestamp = -Infinity;
  readonly #retired = new RetiredParts();
  readonly #nextStage = new Wakeup();

  constructor(
    private readonly stages: Stages<T>,
    private readonly context: SourceReaderContext<HybridSplit>,
  ) {}

  get alignsSplits(): boolean | undefined {
    return this.#current?.reader.alignsSplits;
  }

  async addSplits(splits: HybridSplit[]): Promise<void> {
    await this.#current?.reader.addSplits(this.#current.stage.unwrap(splits));
  }

  async addFinishedSplits(splits: HybridSplit[]): Promise<void> {
    await this.#current?.reader.addFinishedSplits?.(this.#current.stage.unwrap(splits));
  }

  /** Each stage's signal comes as an event. */
  notifyNoMoreSplits(): void {}

  async handleSourceEvent(event: unknown): Promise<void> {
    const message = event as ToHybridReader;
    if (message.type === "stage") await this.#startStage(message.handOvers);
    else if (message.type === "inner") await this.#current?.reader.handleSourceEvent?.(message.event);
    else this.#current?.reader.notifyNoMoreSplits();
  }

  pollNext(output: ReaderOutput<T, HybridSplit>): InputStatus {
    const current = this.#current;
    if (!current || current.isDone) return "nothing-available";
    const { stage, reader } = current;
    const status = reader.pollNext({
      forSplit: (innerId) => {
        const splitOutput = output.forSplit(stage.outerId(innerId));
        this.#outputs.set(innerId, splitOutput);
        return splitOutput;
      },
      finishSplit: (split) => {
        output.finishSplit(stage.wrap(split, this.#highestTimestamp()));
        this.#outputs.delete(split.id);
      },
    });
    if (status !== "end-of-input" || stage.isLast) return status;
    current.isDone = true;
    this.#tell({ type: "done", stage: stage.index, maxTimestamp: this.#highestTimestamp() });
    return "nothing-available";
  }

  isAvailable(): Promise<void> {
    return this.#current && !this.#current.isDone ? this.#current.reader.isAvailable() : this.#nextStage.wait();
  }

  snapshotState(checkpoint: CheckpointInfo): HybridSplit[] {
    this.#retired.snapshot(checkpoint);
    if (!this.#current) return [];
    const { stage, reader } = this.#current;
    const maxTimestamp = this.#highestTimestamp();
    return reader.snapshotState(checkpoint).map((split) => stage.wrap(split, maxTimestamp));
  }

  pauseOrResumeSplits(pause: readonly string[], resume: readonly string[]): void {
    if (!this.#current) return;
    const { stage, reader } = this.#current;
    reader.pauseOrResumeSplits?.(pause.map(stage.innerId), resume.map(stage.innerId));
  }

  async notifyCheckpointComplete(checkpoint: CheckpointInfo): Promise<void> {
    await this.#retired.notifyCheckpointComplete(checkpoint);
    await this.#current?.reader.notifyCheckpointComplete?.(checkpoint);
  }

  async close(): Promise<void> {
    await Promise.all([this.#retired.close(), this.#current?.reader.close?.()]);
  }

  async #startStage(handOvers: HandOver[]): Promise<void> {
    if (this.#current) this.#retired.add(this.#current.reader);
    this.#current = undefined;
    const stage = stageAfter(this.stages, handOvers);
    const reader = await stage.source.createReader({
      ...this.context,
      // As events, so that the next stage never takes a request that was meant for this one.
      sendSplitRequest: () => this.#tell({ type: "request", stage: stage.index }),
      sendEventToEnumerator: (event) => this.#tell({ type: "inner", stage: stage.index, event }),
      copySplit: (split) => stage.splits.copy(split),
    });
    this.#current = { stage, reader, isDone: false };
    await reader.start?.();
    this.#nextStage.wake();
  }

  #highestTimestamp(): number {
    for (const { maxTimestamp } of this.#outputs.values())
      this.#maxTimestamp = Math.max(this.#maxTimestamp, maxTimestamp);
    return this.#maxTimestamp;
  }

  #tell(message: ToHybridEnumerator): void {
    this.context.sendEventToEnumerator(message);
  }
}

import { DataLossError, FatalError, type SubtaskContext } from "penstock";
import type { Cluster } from "../client/cluster.js";
import { listOffsets } from "../client/list-offsets.js";
import { nameOf } from "../partition.js";
import { check, CODES, TransientError } from "../protocol/errors.js";
import type { FetchedPartition } from "../protocol/log-apis.js";
import { batchesIn } from "../records/batch.js";
import { loadCompression } from "../records/compression.js";
import { AbortedFilter } from "../records/transaction-markers.js";
import { FetchedRun, type ReadableBatch, type RunEnd } from "./fetched-run.js";
import type { KafkaSplit } from "./kafka-split.js";
import type { SourceSettings } from "./source-options.js";

/** A batch that was damaged on its way comes whole the next time. */
const TRIES_OF_A_DAMAGED_BATCH = 3;

/** How far one partition has been fetched, and what a broker's answers mean for it. */
export class PartitionFetch<V> {
  isPaused = false;
  #isGone = false;
  #damagedTries = 0;

  /** `split` is at the position fetched. */
  constructor(
    readonly split: KafkaSplit,
    private readonly settings: SourceSettings<V>,
    private readonly context: SubtaskContext,
    private readonly cluster: Cluster,
  ) {}

  /** By position, for the last offsets may hold no record. */
  get isFinished(): boolean {
    return this.#isGone || this.split.offset >= (this.split.stopOffset ?? Infinity);
  }

  /** Moves past what `answer` holds, and returns that, if there is anything. */
  async take(answer: FetchedPartition): Promise<FetchedRun<V> | undefined> {
    const { split } = this;
    if (answer.error === CODES.OFFSET_OUT_OF_RANGE) return this.#outOfRange();
    check(answer.error, nameOf(split), "Read");
    if (answer.divergence) return this.#truncated(answer.divergence.endOffset);

    const filter = new AbortedFilter(answer.aborted);
    const readable: ReadableBatch[] = [];
    const stop = split.stopOffset ?? Infinity;
    let end: RunEnd | undefined;
    for (const batch of batchesIn(answer.records)) {
      const { defect } = batch;
      if (defect !== undefined) {
        if (end) break;
        throw this.#damaged(defect);
      }
      const isAdmitted = filter.admits(batch);
      if (batch.nextOffset <= split.offset) continue;
      if (isAdmitted && batch.count > 0 && batch.baseOffset < stop) {
        const code = batch.flag("compression");
        readable.push({ batch, compression: code === 0 ? undefined : await loadCompression(code) });
      }
      end = { offset: Math.min(batch.nextOffset, stop), epoch: batch.leaderEpoch };
      if (end.offset === stop) break;
    }
    this.#damagedTries = 0;
    return end && this.#runOf(readable, end);
  }

  /** The topic was deleted, and perhaps made again. */
  lose(): void {
    const { split } = this;
    this.#acceptLoss(
      `Topic "${split.topic}" has been deleted, and with it whatever ${nameOf(split)} held from offset ${split.offset} on.`,
    );
    this.#isGone = true;
  }

  async #runOf(batches: ReadableBatch[], end: RunEnd): Promise<FetchedRun<V>> {
    const { split, settings } = this;
    const context = { topic: split.topic, signal: this.context.signal };
    const run = new FetchedRun(batches, end, settings, context);
    const from = split.offset;
    // A codec takes an empty batch for a writer's.
    if (settings.value.prepare && !run.values(from).next().done)
      await settings.value.prepare({ [Symbol.iterator]: () => run.values(from) }, context);
    Object.assign(split, end);
    return run;
  }

  async #outOfRange(): Promise<FetchedRun<V>> {
    const { split, cluster } = this;
    const [first = 0] = await listOffsets(cluster, [split], "earliest", "read-uncommitted");
    if (split.offset < first) {
      this.#acceptLoss(
        `Offsets ${split.offset} to ${first - 1} of ${nameOf(split)} were deleted before the job had read them, by retention or by hand.`,
      );
      return this.#runOf([], { offset: first, epoch: -1 });
    }
    const [end = 0] = await listOffsets(cluster, [split], "latest", "read-uncommitted");
    if (split.offset > end) return this.#truncated(end);
    throw new TransientError(`the leader of ${nameOf(split)} does not have offset ${split.offset}`);
  }

  #truncated(end: number): Promise<FetchedRun<V>> {
    const { split } = this;
    const offset = Math.min(end, split.offset);
    this.#acceptLoss(
      `Kafka has cut ${nameOf(split)} back to offset ${offset}, as after an unclean leader election, but the job has read up to ` +
        `${split.offset}. What it read in between is gone from Kafka, and other records may have taken those offsets.`,
    );
    return this.#runOf([], { offset, epoch: -1 });
  }

  #acceptLoss(what: string): void {
    if (this.settings.onDataLoss !== "continue") {
      throw new DataLossError(
        `${what}\nTo go on with what Kafka still has, run the job once with onDataLoss: "continue" in kafkaSource.`,
      );
    }
    this.context.log.error(`${what} Going on, because onDataLoss is "continue".`);
    this.context.metrics.counter("data_losses").add(1);
  }

  #damaged(defect: string): Error {
    const what = `the batch at ${nameOf(this.split)}@${this.split.offset} cannot be read: ${defect}`;
    if (++this.#damagedTries < TRIES_OF_A_DAMAGED_BATCH) return new TransientError(what);
    return new FatalError(
      `Kafka: ${what}.\nMake a sound replica the leader, or delete the records up to the end of that batch ` +
        '(kafka-delete-records.sh) and run the job once with onDataLoss: "continue".',
    );
  }
}

import type { CheckpointInfo, FetchResult, SplitReader, SubtaskContext } from "penstock";
import { Backoff } from "../client/backoff.js";
import { Cluster } from "../client/cluster.js";
import { requestTimeoutOf } from "../client/connection-options.js";
import { fetchFrom } from "../client/fetch-request.js";
import { leaderOf, type Leader } from "../client/metadata-cache.js";
import { groupBy } from "../partition.js";
import { TransientError } from "../protocol/errors.js";
import type { FetchedRun } from "./fetched-run.js";
import { GroupCommitter } from "./group-offsets.js";
import type { KafkaSplit } from "./kafka-split.js";
import { PartitionFetch } from "./partition-fetch.js";
import type { ReadProgress } from "./read-progress.js";
import type { SourceSettings } from "./source-options.js";

/** A fetch cannot be called back, so a partition that is resumed waits this long for its broker's next one. */
const MAX_WAIT_MS = { usual: 500, whilePaused: 20 };

/** A partition, and where it stands in the round of finding its leader, fetching, and resting after a fault. */
interface Lane<V> {
  readonly partition: PartitionFetch<V>;
  leader: Leader | undefined;
  isBusy: boolean;
  isResting: boolean;
}

/**
 * Keeps one fetch under way at each leader, also between calls, so that the next records arrive while these are emitted.
 * A fault holds up only the partitions that it concerns.
 */
export class KafkaSplitReader<V> implements SplitReader<FetchedRun<V>, KafkaSplit> {
  readonly #cluster: Cluster;
  readonly #group: GroupCommitter | undefined;
  /** The one that got records last is last, for a broker fills its answer from the front. */
  readonly #lanes = new Map<string, Lane<V>>();
  readonly #busyBrokers = new Set<number>();
  #arrived: { splitId: string; elements: FetchedRun<V>[] }[] = [];
  #backoff: Backoff | undefined;
  #failure: { error: unknown } | undefined;
  #wake: (() => void) | undefined;

  constructor(
    private readonly settings: SourceSettings<V>,
    private readonly context: SubtaskContext,
    private readonly progress: ReadProgress,
  ) {
    this.#cluster = new Cluster(settings, context.log, context.signal);
    if (settings.groupId !== undefined) this.#group = new GroupCommitter(settings, settings.groupId, context.log);
  }

  addSplits(splits: KafkaSplit[]): void {
    for (const split of splits) {
      const partition = new PartitionFetch(split, this.settings, this.context, this.#cluster);
      this.#lanes.set(split.id, { partition, leader: undefined, isBusy: false, isResting: false });
      this.progress.add(split);
    }
  }

  async fetch(wakeUp: AbortSignal): Promise<FetchResult<FetchedRun<V>>> {
    wakeUp.addEventListener("abort", () => this.#wake?.());
    for (;;) {
      if (this.#failure) throw this.#failure.error;
      const batches = this.#arrived.splice(0);
      const finishedSplits = [...this.#lanes].flatMap(([id, lane]) =>
        lane.partition.isFinished && !lane.isBusy ? id : [],
      );
      for (const id of finishedSplits) this.#lanes.delete(id);
      this.#dispatch();
      if (batches.length + finishedSplits.length > 0 || wakeUp.aborted) return { batches, finishedSplits };
      await new Promise<void>((resolve) => (this.#wake = resolve));
    }
  }

  pauseOrResumeSplits(pause: readonly string[], resume: readonly string[]): void {
    for (const id of [...pause, ...resume]) {
      const lane = this.#lanes.get(id);
      if (lane) lane.partition.isPaused = !resume.includes(id);
    }
  }

  notifyCheckpointComplete(_checkpoint: CheckpointInfo, splits: readonly KafkaSplit[]): void {
    this.#group?.commit(splits);
  }

  async close(): Promise<void> {
    this.#cluster.close();
    await this.#group?.close();
  }

  #dispatch(): void {
    const lanes = [...this.#lanes.values()];
    const ready = lanes.filter(({ partition, isBusy, isResting }) => !partition.isPaused && !isBusy && !isResting);
    const usualWait = Math.min(MAX_WAIT_MS.usual, Math.floor(requestTimeoutOf(this.settings) / 4));
    const maxWaitMs = lanes.some(({ partition }) => partition.isPaused) ? MAX_WAIT_MS.whilePaused : usualWait;
    for (const [broker, group] of groupBy(ready, ({ leader }) => leader?.leader)) {
      if (broker === undefined) this.#begin(group, () => this.#findLeaders(group));
      else if (!this.#busyBrokers.has(broker)) this.#begin(group, () => this.#fetchFrom(broker, group, maxWaitMs));
    }
  }

  /** Runs `work` beside the calls. `work` tells of a fault of one lane by itself; one that it throws is of them all. */
  #begin(lanes: Lane<V>[], work: () => Promise<void>): void {
    for (const lane of lanes) lane.isBusy = true;
    void work()
      .catch((error: unknown) => this.#fault(lanes, error))
      .finally(() => {
        for (const lane of lanes) lane.isBusy = false;
        this.#wake?.();
      });
  }

  async #findLeaders(lanes: Lane<V>[]): Promise<void> {
    const topics = await this.#cluster.metadata.find(lanes.map(({ partition }) => partition.split.topic));
    for (const lane of lanes) {
      const { split } = lane.partition;
      try {
        if (topics.get(split.topic)?.id === split.topicId) lane.leader = leaderOf(topics, split);
        else lane.partition.lose();
      } catch (error) {
        this.#fault([lane], error);
      }
    }
  }

  async #fetchFrom(broker: number, lanes: Lane<V>[], maxWaitMs: number): Promise<void> {
    const { isolation } = this.settings;
    const positions = lanes.map(({ partition: { split }, leader }) => ({
      ...split,
      leaderEpoch: leader?.leaderEpoch ?? -1,
      lastFetchedEpoch: split.epoch,
    }));
    this.#busyBrokers.add(broker);
    try {
      const answers = await fetchFrom(this.#cluster, broker, positions, { isolation, maxWaitMs });
      for (const [index, lane] of lanes.entries()) {
        const [answer, { split }] = [answers[index], lane.partition];
        if (!answer) continue;
        const run = await lane.partition.take(answer).catch((error: unknown) => this.#fault([lane], error));
        if (answer.error === 0)
          this.progress.sawEnd(split, isolation === "read-committed" ? answer.lastStableOffset : answer.highWatermark);
        if (!run) continue;
        this.#arrived.push({ splitId: split.id, elements: [run] });
        this.#lanes.delete(split.id);
        this.#lanes.set(split.id, lane);
      }
      if ([...this.#lanes.values()].every(({ leader }) => leader)) this.#backoff = undefined;
    } finally {
      this.#busyBrokers.delete(broker);
    }
  }

  #fault(lanes: Lane<V>[], error: unknown): undefined {
    if (!(error instanceof TransientError)) return void (this.#failure ??= { error });
    this.#cluster.forget();
    for (const lane of lanes) Object.assign(lane, { leader: undefined, isResting: true });
    const delay = (this.#backoff ??= new Backoff("read from Kafka", this.context.log)).after(error);
    const endRest = (): void => {
      for (const lane of lanes) lane.isResting = false;
      this.#wake?.();
    };
    this.#cluster.sleep(delay).then(endRest, endRest);
  }
}

import type { SplitEnumerator, SplitEnumeratorContext } from "penstock";
import { Cluster } from "../client/cluster.js";
import { discoverSplits } from "./discover-splits.js";
import type { EnumeratorState, KafkaSplit } from "./kafka-split.js";
import type { SourceSettings } from "./source-options.js";

/** Gives each partition to the reader that has the fewest, as soon as it is found, so no checkpoint finds one waiting. */
export class KafkaEnumerator implements SplitEnumerator<KafkaSplit, EnumeratorState> {
  readonly #cluster: Cluster;
  readonly #known: Set<string>;
  /** How many splits each reader has been given. */
  readonly #loads: number[];

  constructor(
    private readonly settings: SourceSettings,
    private readonly context: SplitEnumeratorContext<KafkaSplit>,
    private readonly restored: EnumeratorState | undefined,
  ) {
    this.#cluster = new Cluster(settings, context.log, context.signal);
    this.#known = new Set(restored?.known);
    this.#loads = new Array<number>(context.parallelism).fill(0);
  }

  async start(): Promise<void> {
    const { settings, context, restored } = this;
    const isBounded = settings.stopAt !== undefined;
    // What a bounded source reads is settled at its first start.
    if (isBounded && restored) return;
    this.#assign(await discoverSplits(this.#cluster, settings, restored && this.#known));
    if (isBounded || settings.discoveryInterval === 0) return;

    let calls = 0;
    context.callAsync(
      async () => (calls++ === 0 ? [] : discoverSplits(this.#cluster, settings, this.#known)),
      (splits) => this.#assign(splits),
      { every: settings.discoveryInterval },
    );
  }

  addSplitsBack(splits: KafkaSplit[]): void {
    this.#assign(splits);
  }

  addReader(subtask: number): void {
    if (this.settings.stopAt !== undefined) this.context.signalNoMoreSplits(subtask);
  }

  snapshotState(): EnumeratorState {
    return { known: [...this.#known] };
  }

  close(): void {
    this.#cluster.close();
  }

  #assign(splits: readonly KafkaSplit[]): void {
    const loads = this.#loads;
    const shares = loads.map((): KafkaSplit[] => []);
    for (const split of splits.toSorted((a, b) => a.topic.localeCompare(b.topic) || a.partition - b.partition)) {
      const least = Math.min(...loads);
      const subtask = loads.indexOf(least);
      loads[subtask] = least + 1;
      shares[subtask]?.push(split);
      this.#known.add(split.id);
    }
    for (const [subtask, share] of shares.entries()) if (share.length > 0) this.context.assignSplits(subtask, share);
  }
}

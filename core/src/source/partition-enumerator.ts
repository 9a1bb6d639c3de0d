import { FatalError } from "../base/errors.js";
import { describe } from "../base/options.js";
import type { SourceDefinition } from "./source-definition.js";
import type { PartitionSplit } from "./partition-reader.js";
import type { SourceSplit, SplitEnumerator, SplitEnumeratorContext } from "./source.js";

/** Partitions of an unbounded source never end, so none of those may wait for another. */
const BOUNDED_PARTITIONS_PER_READER = 64;

export interface PartitionState<Split> {
  readonly seen: string[];
  readonly waiting: Split[];
}

/** The enumerator of `defineSource`: gives each new partition to the reader that has the fewest. */
export class PartitionEnumerator<T, Partition extends SourceSplit, Position> implements SplitEnumerator<
  PartitionSplit<T, Partition, Position>,
  PartitionState<PartitionSplit<T, Partition, Position>>
> {
  readonly #seen: Set<string>;
  #waiting: PartitionSplit<T, Partition, Position>[];
  /** For each reader, the ids that it is reading. */
  readonly #reading: Set<string>[];
  #isStarted = false;
  #hasEnded = false;

  constructor(
    private readonly definition: SourceDefinition<T, Partition, Position>,
    private readonly context: SplitEnumeratorContext<PartitionSplit<T, Partition, Position>>,
    restored: PartitionState<PartitionSplit<T, Partition, Position>> | undefined,
  ) {
    this.#seen = new Set(restored?.seen);
    this.#waiting = restored?.waiting ?? [];
    this.#reading = Array.from({ length: context.parallelism }, () => new Set());
  }

  async start(): Promise<void> {
    const { definition, context } = this;
    this.#add(await definition.discover(context));
    if (definition.discoveryInterval === undefined) return;
    let isFirst = true;
    const discoverAgain = async (): Promise<readonly Partition[]> => (isFirst ? [] : definition.discover(context));
    const handle = (partitions: readonly Partition[]): void => {
      isFirst = false;
      this.#add(partitions);
      this.#assign();
    };
    context.callAsync(discoverAgain, handle, { every: definition.discoveryInterval });
  }

  addSplitsBack(splits: PartitionSplit<T, Partition, Position>[]): void {
    this.#waiting = [...splits, ...this.#waiting];
  }

  addReader(subtask: number): void {
    this.#isStarted = subtask === this.context.parallelism - 1;
    this.#assign();
  }

  handleSplitFinished({ id }: SourceSplit): void {
    for (const ids of this.#reading) ids.delete(id);
    this.#assign();
  }

  snapshotState(): PartitionState<PartitionSplit<T, Partition, Position>> {
    return { seen: [...this.#seen], waiting: [...this.#waiting] };
  }

  #add(partitions: readonly Partition[]): void {
    if (!Array.isArray(partitions)) {
      throw new FatalError(`defineSource: discover must return an array of partitions, not ${describe(partitions)}.`);
    }
    if (this.#hasEnded) return;
    for (const partition of partitions as readonly Partition[]) {
      const id: unknown = partition?.id;
      if (typeof id !== "string") {
        throw new FatalError(`defineSource: each partition needs a string as its "id", not ${describe(id)}.`);
      }
      if (!this.#seen.has(id)) this.#waiting.push({ id, partition, position: undefined });
      this.#seen.add(id);
    }
  }

  #assign(): void {
    if (!this.#isStarted || this.#hasEnded) return;
    const isBounded = this.definition.boundedness === "bounded";
    const shares = this.#reading.map((ids) => ({ ids, splits: [] as PartitionSplit<T, Partition, Position>[] }));
    let taken = 0;
    for (const split of this.#waiting) {
      const share = shares.reduce((least, each) => (each.ids.size < least.ids.size ? each : least));
      if (isBounded && share.ids.size >= BOUNDED_PARTITIONS_PER_READER) break;
      share.ids.add(split.id);
      share.splits.push(split);
      taken++;
    }
    this.#waiting.splice(0, taken);
    shares.forEach(({ splits }, subtask) => this.context.assignSplits(subtask, splits));
    this.context.holdWatermark(this.#waiting.length > 0 ? -Infinity : Infinity);
    this.#hasEnded = isBounded && this.#reading.every((ids) => ids.size === 0);
    if (this.#hasEnded) this.context.signalNoMoreSplits();
  }
}

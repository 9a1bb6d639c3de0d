import type { CheckpointInfo, SubtaskContext } from "../base/connector.js";
import { FatalError } from "../base/errors.js";
import { Wakeup } from "../base/wakeup.js";
import { Packer } from "../state/packer.js";
import { encodeValue } from "../state/value-codec.js";
import type { SourceBatch, SourceDefinition } from "./source-definition.js";
import type { SourceOutput, SourceSplit } from "./source.js";
import type { FetchResult, SplitReader } from "./split-reader.js";

/** A batch on its way out. */
export interface Page<T, Position> extends SourceBatch<T, Position> {
  /** The first record not yet emitted. */
  next: number;
}

export interface PartitionSplit<T, Partition, Position> extends SourceSplit {
  readonly partition: Partition;
  /** After the last batch that was emitted whole. */
  position: Position | undefined;
  /**
   * A batch that a rate limit cut short. Its records are stored, because `read` promises nothing of a batch but the
   * position after it: reading it again and skipping some could lose a record.
   */
  begun?: Page<T, Position>;
}

export function emitPage<T, Partition, Position>(
  page: Page<T, Position>,
  output: SourceOutput<T>,
  split: PartitionSplit<T, Partition, Position>,
): void {
  const { records, timestamps } = page;
  const mayCut = page.next + output.demand < records.length && (page.next > 0 || isStorable(records));
  const end = mayCut ? page.next + Math.max(1, output.demand) : records.length;
  for (; page.next < end; page.next++) {
    const record = records[page.next] as T;
    // The job may change a record that it has been given, into something that cannot be stored.
    (records as unknown[])[page.next] = undefined;
    output.collect(record, timestamps?.[page.next]);
  }
  split.begun = end < records.length ? page : undefined;
  if (!split.begun) split.position = page.position;
}

function isStorable(records: unknown): boolean {
  try {
    return encodeValue(records).length > 0;
  } catch {
    return false;
  }
}

/** One call of an iterator's `next`, which can be waited for any number of times without piling up reactions. */
class Step<V> {
  readonly result: Promise<IteratorResult<V>>;
  readonly #settled = new Wakeup();
  isSettled = false;

  constructor(iterator: AsyncIterator<V>) {
    const settle = (): void => {
      this.isSettled = true;
      this.#settled.wake();
    };
    this.result = Promise.resolve(iterator.next());
    this.result.then(settle, settle);
  }

  async settlesBefore(signal: AbortSignal): Promise<boolean> {
    signal.addEventListener("abort", () => this.#settled.wake());
    if (!this.isSettled) await this.#settled.wait();
    return this.isSettled;
  }
}

/** The SplitReader of `defineSource`: drives `read` for one partition. */
export class PartitionReader<T, Partition extends SourceSplit, Position> implements SplitReader<
  Page<T, Position>,
  PartitionSplit<T, Partition, Position>
> {
  readonly notifyCheckpointComplete?: SplitReader<
    never,
    PartitionSplit<T, Partition, Position>
  >["notifyCheckpointComplete"];
  #split: PartitionSplit<T, Partition, Position> | undefined;
  #batches: AsyncIterator<SourceBatch<T, Position>> | undefined;
  /** An iterator cannot be interrupted, so a step that a wake-up cuts off is picked up by the next fetch. */
  #step: Step<SourceBatch<T, Position>> | undefined;
  readonly #acknowledged = new Map<string, Uint8Array>();

  constructor(
    private readonly definition: SourceDefinition<T, Partition, Position>,
    private readonly context: SubtaskContext,
  ) {
    if (definition.acknowledge) this.notifyCheckpointComplete = this.#acknowledge.bind(this);
  }

  addSplits([split]: PartitionSplit<T, Partition, Position>[]): void {
    this.#split = split;
  }

  async fetch(wakeUp: AbortSignal): Promise<FetchResult<Page<T, Position>>> {
    const split = this.#split as PartitionSplit<T, Partition, Position>;
    const splitId = split.id;
    if (!this.#batches) {
      const position = this.#copy(split.begun ? split.begun.position : split.position, splitId);
      this.#batches = this.definition.read(split.partition, position, this.context)[Symbol.asyncIterator]();
      if (split.begun) return { batches: [{ splitId, elements: [split.begun] }] };
    }
    const step = (this.#step ??= new Step(this.#batches));
    if (!(await step.settlesBefore(wakeUp))) return { batches: [] };
    this.#step = undefined;
    const { done, value } = await step.result;
    if (done) return { batches: [], finishedSplits: [splitId] };
    return { batches: [{ splitId, elements: [this.#toPage(value, splitId)] }] };
  }

  async close(): Promise<void> {
    const returning = this.#batches?.return?.();
    // A generator returns only after its running step, which may wait for ever.
    if (this.#step && !this.#step.isSettled) returning?.catch(() => {});
    else await returning;
  }

  /** Copies, because `read` runs ahead and may reuse its arrays and its position. */
  #toPage(batch: SourceBatch<T, Position>, id: string): Page<T, Position> {
    if (!Array.isArray(batch?.records) || batch.position === undefined) {
      throw new FatalError(`defineSource: read must yield { records: [...], position } (partition "${id}").`);
    }
    const { records, timestamps, position } = batch;
    if (timestamps && timestamps.length !== records.length) {
      const counts = `${records.length} records and ${timestamps.length} timestamps`;
      throw new FatalError(`defineSource: read yielded ${counts} (partition "${id}"). Give one for each record.`);
    }
    const copies = { records: records.slice(), timestamps: timestamps && Array.from(timestamps) };
    return { ...copies, position: this.#copy(position, id), next: 0 };
  }

  #copy<V>(position: V, id: string): V {
    return typeof position === "object" ? new Packer<V>(`The position in partition "${id}"`).copy(position) : position;
  }

  async #acknowledge(_: CheckpointInfo, splits: readonly PartitionSplit<T, Partition, Position>[]): Promise<void> {
    for (const { id, partition, position } of splits) {
      const [bytes, before] = [encodeValue(position), this.#acknowledged.get(id)];
      if (position === undefined || (before && Buffer.compare(before, bytes) === 0)) continue;
      await this.definition.acknowledge?.(partition, position, this.context);
      this.#acknowledged.set(id, bytes);
    }
  }
}

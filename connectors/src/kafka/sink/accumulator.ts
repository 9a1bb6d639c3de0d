import type { Topic } from "../client/metadata-cache.js";
import type { Partition } from "../partition.js";
import { BatchBuilder, type Message } from "../records/batch-builder.js";
import { partitionOf } from "./partitioner.js";

/** Two fit whole in a fetch of 1 MiB, the usual size. A batch that a fetch cuts off is sent again in the next. */
const BATCH_BYTES = 500_000;
const SMALLEST_BATCH_BYTES = 1024;

/** The records that wait for one partition, in order. */
export class PartitionQueue implements Partition {
  /** These take no more records. The first is the one to send, and stays until the broker has answered for it. */
  readonly sealed: BatchBuilder[] = [];
  open: BatchBuilder | undefined;
  /** The last batch's size, as a guess at the next one's. */
  lastSize = 0;

  constructor(
    readonly topic: string,
    readonly partition: number,
  ) {}

  seal(): void {
    if (!this.open) return;
    this.sealed.push(this.open);
    this.lastSize = this.open.size;
    this.open = undefined;
  }
}

/** The partitions of one topic. */
export class TopicQueues {
  readonly partitions: PartitionQueue[] = [];
  batchBytes = BATCH_BYTES;
  /** Those that had a leader when last heard of. */
  #available: PartitionQueue[] = [];
  #turn: number;
  #sticky: PartitionQueue | undefined;

  constructor(firstTurn: number) {
    this.#turn = firstTurn;
  }

  update({ name, partitions }: Topic): void {
    while (this.partitions.length < partitions.length)
      this.partitions.push(new PartitionQueue(name, this.partitions.length));
    const led = this.partitions.filter(({ partition }) => (partitions[partition]?.leader ?? -1) >= 0);
    this.#available = led.length > 0 ? led : this.partitions;
  }

  queueFor(key: Uint8Array | null): PartitionQueue {
    if (key) return this.partitions[partitionOf(key, this.partitions.length)] as PartitionQueue;
    if (!this.#sticky?.open) this.#sticky = this.#available[this.#turn++ % this.#available.length];
    return this.#sticky as PartitionQueue;
  }
}

/** Gathers a writer's records into batches, and holds each until a broker has taken or refused it. */
export class Accumulator {
  readonly topics = new Map<string, TopicQueues>();
  /** Of all batches, before compression. */
  bytes = 0;
  /** The queues that hold anything. */
  readonly #filled = new Set<PartitionQueue>();

  append(topic: TopicQueues, message: Message, valueLength: number, content: number): void {
    const queue = topic.queueFor(message.key);
    // A record that is larger than a batch goes alone.
    if (content > topic.batchBytes) queue.seal();
    if (!queue.open) {
      queue.open = new BatchBuilder(Math.min(queue.lastSize, topic.batchBytes) + SMALLEST_BATCH_BYTES);
      this.bytes += queue.open.size;
      this.#filled.add(queue);
    }
    const { open } = queue;
    const before = open.size;
    open.append(message, valueLength, content);
    this.bytes += open.size - before;
    if (open.size >= topic.batchBytes) queue.seal();
  }

  sealAll(): void {
    for (const queue of this.#filled) queue.seal();
  }

  /** The queues that have a batch to send. */
  ready(): PartitionQueue[] {
    return [...this.#filled].filter(({ sealed }) => sealed.length > 0);
  }

  /** Drops the first batch of `queue`. */
  remove(queue: PartitionQueue): void {
    this.bytes -= queue.sealed.shift()?.size ?? 0;
    if (queue.sealed.length === 0 && !queue.open) this.#filled.delete(queue);
  }

  /** Cuts the first batch of `queue` in two. If it was too large, so would the topic's next ones be. */
  halve(queue: PartitionQueue, wasTooLarge: boolean): void {
    const whole = queue.sealed[0] as BatchBuilder;
    const messages = whole.messages();
    const halves = [messages.splice(0, messages.length >> 1), messages].map((half) => {
      const batch = new BatchBuilder(whole.size >> 1);
      for (const message of half) batch.append(message);
      return batch;
    });
    queue.sealed.splice(0, 1, ...halves);
    this.bytes += halves.reduce((total, { size }) => total + size, -whole.size);
    const topic = this.topics.get(queue.topic);
    if (topic && wasTooLarge)
      topic.batchBytes = Math.max(SMALLEST_BATCH_BYTES, Math.min(topic.batchBytes, whole.size >> 1));
  }
}

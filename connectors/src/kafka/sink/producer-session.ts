import type { BadRecord } from "penstock";
import type { Cluster } from "../client/cluster.js";
import { requestTimeoutOf } from "../client/connection-options.js";
import { leaderOf } from "../client/metadata-cache.js";
import { byTopic, flatten, groupBy, nameOf } from "../partition.js";
import { check, CODES, errorName, TransientError } from "../protocol/errors.js";
import { Produce } from "../protocol/log-apis.js";
import type { BatchBuilder } from "../records/batch-builder.js";
import type { Compression } from "../records/compression.js";
import type { Accumulator, PartitionQueue } from "./accumulator.js";
import type { Witness } from "./prepared-transaction.js";
import { addPartitions, type Producer } from "./transaction-requests.js";

const TOO_LARGE: readonly number[] = [CODES.MESSAGE_TOO_LARGE, CODES.RECORD_LIST_TOO_LARGE];
/** The broker has written none of the batch, because of some record in it. */
const REFUSED = [...TOO_LARGE, CODES.INVALID_RECORD, CODES.INVALID_TIMESTAMP];

type Answer = ReturnType<typeof Produce.decode>["topics"][number]["partitions"][number];

export interface SessionSetup {
  readonly cluster: Cluster;
  readonly accumulator: Accumulator;
  readonly compression: Compression | undefined;
  reject(bad: BadRecord): void;
}

/** Sequences have 31 bits, and go on from 0. */
export const sequenceAfter = (sequence: number, records: number): number => (sequence + records) % 2 ** 31;

/**
 * What is written under one producer epoch: one transaction, or all of an at-least-once writer's output. A partition has
 * one batch under way, and its sequence moves only when the broker has taken that, so a retry is the same batch again.
 */
export class ProducerSession {
  records = 0;
  witness: Witness | null = null;
  /** When the first partition was added, in epoch milliseconds. */
  began: number | undefined;
  /** The next sequence of each partition that has been added. */
  readonly sequences = new Map<PartitionQueue, number>();

  constructor(
    readonly producer: Producer,
    private readonly setup: SessionSetup,
  ) {}

  /** Sends the first batch of each queue, until the broker has taken or refused it. */
  async send(queues: readonly PartitionQueue[]): Promise<void> {
    const { cluster } = this.setup;
    const { transactionalId } = this.producer;
    const added = queues.filter((queue) => !this.sequences.has(queue));
    this.began ??= Date.now();
    if (transactionalId !== null && added.length > 0)
      await addPartitions(cluster, { ...this.producer, transactionalId }, added);
    for (const queue of added) this.sequences.set(queue, 0);

    const left = new Set(queues);
    await cluster.retry("write to Kafka", async () => {
      const topics = await cluster.metadata.require([...left].map(({ topic }) => topic));
      const shares = groupBy(left, (queue) => leaderOf(topics, queue).leader);
      // No retry begins while another broker's answer is still to come.
      const results = await Promise.allSettled([...shares].map(([broker, share]) => this.#sendTo(broker, share, left)));
      throwWorst(results.flatMap((result) => (result.status === "rejected" ? [result.reason as unknown] : [])));
    });
  }

  async #sendTo(broker: number, queues: readonly PartitionQueue[], left: Set<PartitionQueue>): Promise<void> {
    const { cluster, compression } = this.setup;
    const { transactionalId } = this.producer;
    const build = (queue: PartitionQueue): Buffer => {
      const stamp = {
        ...this.producer,
        sequence: this.sequences.get(queue) ?? 0,
        isTransactional: transactionalId !== null,
      };
      return (queue.sealed[0] as BatchBuilder).build(stamp, compression);
    };
    const { topics } = await cluster.send(broker, Produce, {
      transactionalId,
      acks: -1,
      timeoutMs: requestTimeoutOf(cluster.options),
      topics: byTopic(queues, (queue) => ({ partition: queue.partition, records: build(queue) })),
    });
    const answers = new Map(flatten(topics).map((answer) => [nameOf(answer), answer]));
    const errors: unknown[] = [];
    for (const queue of queues) {
      try {
        this.#settle(queue, answers.get(nameOf(queue)) as Answer);
        left.delete(queue);
      } catch (error) {
        errors.push(error);
      }
    }
    throwWorst(errors);
  }

  #settle(queue: PartitionQueue, { error, baseOffset, message, recordErrors }: Answer): void {
    const { accumulator, reject } = this.setup;
    const batch = queue.sealed[0] as BatchBuilder;
    if (REFUSED.includes(error)) {
      if (batch.count > 1) return accumulator.halve(queue, TOO_LARGE.includes(error));
      const why = TOO_LARGE.includes(error)
        ? "it is larger than the topic's max.message.bytes"
        : (recordErrors[0]?.message ?? message);
      const { value = null } = batch.messages()[0] ?? {};
      reject({ raw: value, reason: `Kafka refused the record (${errorName(error)}): ${why}`, origin: nameOf(queue) });
    } else {
      if (error !== CODES.DUPLICATE_SEQUENCE_NUMBER) check(error, nameOf(queue), "Write");
      this.sequences.set(queue, sequenceAfter(this.sequences.get(queue) ?? 0, batch.count));
      this.records += batch.count;
      if (baseOffset >= 0) this.witness = { topic: queue.topic, partition: queue.partition, offset: baseOffset };
    }
    accumulator.remove(queue);
  }
}

function throwWorst(errors: readonly unknown[]): void {
  if (errors.length > 0) throw errors.find((error) => !(error instanceof TransientError)) ?? errors[0];
}

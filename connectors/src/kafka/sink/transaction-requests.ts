// What a producer asks of its coordinator. Each may be repeated, and is until the coordinator has an answer.
import { FatalError } from "penstock";
import type { Cluster, Coordinated } from "../client/cluster.js";
import { byTopic, flatten, nameOf, type Partition } from "../partition.js";
import { check, CODES, TransientError } from "../protocol/errors.js";
import { AddPartitionsToTxn, EndTxn, InitProducerId } from "../protocol/transaction-apis.js";

export interface Producer {
  /** Null for a producer that is only idempotent. */
  readonly transactionalId: string | null;
  readonly producerId: bigint;
  readonly epoch: number;
}

export interface Transaction extends Producer {
  readonly transactionalId: string;
}

export const coordinatorOf = (key: string): Coordinated => ({ kind: "transactional id", key });

const subjectOf = (transactionalId: string): string => `transactional id "${transactionalId}"`;

/**
 * Gives the id a new epoch, and aborts what it has open. Sequences start again at 0.
 * @param replaceId - Called after a try that got no answer. That request may yet arrive, and abort whatever its id has
 * open by then, so a writer goes on under another id.
 */
export function initProducer<Id extends string | null>(
  cluster: Cluster,
  firstId: Id,
  timeoutMs: number,
  replaceId = (): Id => firstId,
): Promise<Producer & { transactionalId: Id }> {
  let transactionalId = firstId;
  let isInDoubt = false;
  return cluster.retry("begin to write to Kafka", async () => {
    if (isInDoubt) transactionalId = replaceId();
    const request = { transactionalId, timeoutMs, producerId: -1n, epoch: -1 };
    const { error, producerId, epoch } = await (
      transactionalId === null
        ? cluster.sendToAny(InitProducerId, request)
        : cluster.sendToCoordinator(coordinatorOf(transactionalId), InitProducerId, request)
    ).catch((failure: unknown) => {
      isInDoubt = failure instanceof TransientError && failure.code === undefined;
      throw failure;
    });
    isInDoubt = false;
    if (error === CODES.INVALID_TRANSACTION_TIMEOUT) {
      throw new FatalError(
        `kafkaSink: a "transactionTimeout" of ${timeoutMs} ms is more than the broker allows. ` +
          "Lower it, or raise the broker's transaction.max.timeout.ms.",
      );
    }
    check(error, transactionalId === null ? "every topic" : subjectOf(transactionalId), "Write");
    return { transactionalId, producerId, epoch };
  });
}

/** The first call starts the transaction's timeout. */
export function addPartitions(
  cluster: Cluster,
  transaction: Transaction,
  partitions: readonly Partition[],
): Promise<void> {
  const { transactionalId } = transaction;
  return cluster.retry("add partitions to a Kafka transaction", async () => {
    await cluster.metadata.require(partitions.map(({ topic }) => topic));
    const request = { ...transaction, topics: byTopic(partitions, ({ partition }) => partition) };
    const { topics } = await cluster.sendToCoordinator(coordinatorOf(transactionalId), AddPartitionsToTxn, request);
    // One partition's fault makes the others "not attempted".
    for (const answer of flatten(topics).filter(({ error }) => error !== CODES.OPERATION_NOT_ATTEMPTED)) {
      const isOfTopic =
        answer.error === CODES.TOPIC_AUTHORIZATION_FAILED || answer.error === CODES.UNKNOWN_TOPIC_OR_PARTITION;
      check(answer.error, isOfTopic ? nameOf(answer) : subjectOf(transactionalId), "Write");
    }
  });
}

/** Resolves once the coordinator has also sent the transaction's markers to its partitions. */
export async function endTransaction(
  cluster: Cluster,
  transaction: Transaction,
  verb: "commit" | "abort",
): Promise<void> {
  const { transactionalId } = transaction;
  const end = (): Promise<void> =>
    cluster.retry(`${verb} a Kafka transaction`, async () => {
      const request = { ...transaction, commit: verb === "commit" };
      const { error } = await cluster.sendToCoordinator(coordinatorOf(transactionalId), EndTxn, request);
      check(error, subjectOf(transactionalId), "Write");
    });
  // The first answer says that the decision is durable. A repeat gets CONCURRENT_TRANSACTIONS until it is carried out.
  await end();
  await end();
}

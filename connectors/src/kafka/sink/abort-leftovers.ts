import type { ConnectorContext } from "penstock";
import type { Cluster } from "../client/cluster.js";
import { check, CODES } from "../protocol/errors.js";
import { DescribeTransactions, ListTransactions } from "../protocol/transaction-apis.js";
import { deliverMissingMarkers } from "./stranded-partitions.js";
import { coordinatorOf, initProducer } from "./transaction-requests.js";
import { isOfEarlierAttempt } from "./transactional-ids.js";

/**
 * Aborts what this sink's earlier attempts have open, at whatever parallelism they ran. Call it only once the restored
 * checkpoint is committed.
 */
export async function abortLeftovers(cluster: Cluster, context: ConnectorContext): Promise<void> {
  const open = await cluster.retry("list Kafka's transactions", async () => {
    await cluster.metadata.load([]);
    // Each broker knows only the transactions that it coordinates.
    const request = { states: ["Ongoing"], producerIds: [] };
    const brokers = [...cluster.metadata.brokers.keys()];
    const answers = await Promise.all(brokers.map((broker) => cluster.send(broker, ListTransactions, request)));
    for (const { error } of answers) check(error, "the list of transactions", "Describe");
    return answers.flatMap(({ transactions }) => transactions.map(({ transactionalId }) => transactionalId));
  });
  await Promise.all(open.filter((id) => isOfEarlierAttempt(id, context)).map((id) => abort(cluster, id)));
}

/** By a new epoch, which also shuts out a writer that is still at it. */
export async function abort(cluster: Cluster, transactionalId: string): Promise<void> {
  const found = await cluster.retry("abort a Kafka transaction", async () => {
    const request = { transactionalIds: [transactionalId] };
    const { transactions } = await cluster.sendToCoordinator(
      coordinatorOf(transactionalId),
      DescribeTransactions,
      request,
    );
    const known = transactions.find(({ error }) => error !== CODES.TRANSACTIONAL_ID_NOT_FOUND);
    check(known?.error ?? 0, `transactional id "${transactionalId}"`, "Describe");
    return known;
  });
  if (!found) return;
  const successor = await initProducer(cluster, transactionalId, found.timeoutMs);
  const partitions = found.topics.flatMap(({ topic, partitions }) =>
    partitions.map((partition) => ({ topic, partition })),
  );
  await deliverMissingMarkers(cluster, successor, partitions, "abort");
}

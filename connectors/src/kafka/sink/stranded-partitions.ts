import type { Cluster } from "../client/cluster.js";
import { leaderOf } from "../client/metadata-cache.js";
import { byTopic, flatten, groupBy, nameOf, type Partition } from "../partition.js";
import { check, CODES } from "../protocol/errors.js";
import { DescribeProducers } from "../protocol/transaction-apis.js";
import { addPartitions, endTransaction, type Transaction } from "./transaction-requests.js";

/**
 * Call once the coordinator has completed a transaction. Kafka 4.3 and 4.4 send no marker to a partition that has no
 * leader at that moment (KAFKA-20734). Its records then block all readers, until the id's next transaction decides them,
 * rightly or not. An empty transaction with the same outcome brings the marker.
 */
export async function deliverMissingMarkers(
  cluster: Cluster,
  transaction: Transaction,
  partitions: readonly Partition[],
  verb: "commit" | "abort",
): Promise<void> {
  for (;;) {
    const stranded = await cluster.retry("see a Kafka transaction to its end", () =>
      stillOpen(cluster, transaction, partitions),
    );
    if (stranded.length === 0) return;
    const names = stranded.map(nameOf).join(", ");
    cluster.log.warn(`Kafka left the ${verb} of "${transaction.transactionalId}" out of ${names}. Sending it again.`);
    await addPartitions(cluster, transaction, stranded);
    await endTransaction(cluster, transaction, verb);
  }
}

async function stillOpen(
  cluster: Cluster,
  { producerId, epoch }: Transaction,
  partitions: readonly Partition[],
): Promise<Partition[]> {
  const topics = await cluster.metadata.find(partitions.map(({ topic }) => topic));
  const existing = partitions.filter(({ topic, partition }) => topics.get(topic)?.partitions[partition]);
  const answers = await Promise.all(
    [...groupBy(existing, (each) => leaderOf(topics, each).leader)].map(([broker, group]) =>
      cluster.send(broker, DescribeProducers, { topics: byTopic(group, ({ partition }) => partition) }),
    ),
  );
  return answers
    .flatMap((answer) => flatten(answer.topics))
    .filter((answer) => {
      // A user who may write but not read does without this check.
      if (answer.error !== CODES.TOPIC_AUTHORIZATION_FAILED) check(answer.error, nameOf(answer), "Read");
      return answer.producers.some(
        (each) => each.producerId === producerId && each.epoch <= epoch && each.openSince >= 0,
      );
    });
}

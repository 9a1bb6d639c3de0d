import { byTopic, flatten, groupBy, nameOf, type Partition } from "../partition.js";
import { check } from "../protocol/errors.js";
import { ISOLATION, ListOffsets, type Isolation } from "../protocol/log-apis.js";
import type { Cluster } from "./cluster.js";
import { leaderOf } from "./metadata-cache.js";

const TIMESTAMPS = { latest: -1, earliest: -2 };

/** An offset for each partition, in their order. For a time it is the first at or after it, or -1 if there is none. */
export function listOffsets(
  cluster: Cluster,
  partitions: readonly Partition[],
  at: keyof typeof TIMESTAMPS | number,
  isolation: Isolation,
): Promise<number[]> {
  const timestamp = typeof at === "number" ? at : TIMESTAMPS[at];
  return cluster.retry("look up offsets in Kafka", async () => {
    const topics = await cluster.metadata.require(partitions.map(({ topic }) => topic));
    const answers = await Promise.all(
      [...groupBy(partitions, (each) => leaderOf(topics, each).leader)].map(([broker, group]) =>
        cluster.send(broker, ListOffsets, {
          replica: -1,
          isolation: ISOLATION[isolation],
          topics: byTopic(group, (each) => ({ ...leaderOf(topics, each), partition: each.partition, timestamp })),
        }),
      ),
    );
    const offsets = new Map<string, number>();
    for (const answer of answers.flatMap((each) => flatten(each.topics))) {
      check(answer.error, nameOf(answer), "Describe");
      offsets.set(nameOf(answer), answer.offset);
    }
    return partitions.map((each) => offsets.get(nameOf(each)) as number);
  });
}

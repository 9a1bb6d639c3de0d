import { FatalError } from "penstock";
import type { Cluster } from "../client/cluster.js";
import { listOffsets } from "../client/list-offsets.js";
import type { Topic } from "../client/metadata-cache.js";
import { nameOf, type Partition } from "../partition.js";
import { committedOffsets } from "./group-offsets.js";
import type { KafkaSplit } from "./kafka-split.js";
import type { KafkaOffsets, SourceSettings } from "./source-options.js";

/**
 * Makes splits of the partitions that are not `known`. Without `known` this is the job's first look, the only one to
 * which `startFrom` applies: a partition that appears later is read from its start.
 */
export async function discoverSplits(
  cluster: Cluster,
  settings: SourceSettings,
  known: ReadonlySet<string> | undefined,
): Promise<KafkaSplit[]> {
  const { startFrom, stopAt, groupId } = settings;
  const topics = await cluster.retry("list Kafka's partitions", () => findTopics(cluster, settings, !known));
  const found = topics
    .flatMap(({ name, id, partitions }) => partitions.map((_, partition) => ({ topic: name, topicId: id, partition })))
    .map((each) => ({ id: `${nameOf(each)} ${each.topicId}`, ...each }))
    .filter(({ id }) => !known?.has(id));
  if (!known) checkNamedPartitions(settings, found);
  if (found.length === 0) return [];

  const list = (at: "earliest" | "latest" | number, isolation = settings.isolation): Promise<number[]> =>
    listOffsets(cluster, found, at, isolation);
  const written = stopAt === "latest" ? await list("latest", "read-uncommitted") : [];
  // The ends come first, so that a record that arrives between the look-ups is neither skipped nor taken for old.
  const [ends, beginnings] = [await list("latest"), await list("earliest")];
  // Asked even if it is not needed, to learn now of a group that is denied.
  const committed = groupId === undefined || known ? [] : await committedOffsets(cluster, groupId, found);
  const resolve = async (place: KafkaOffsets, unnamed: number[]): Promise<number[]> => {
    if (place === "earliest" || place === "latest") return place === "earliest" ? beginnings : ends;
    if (place === "committed") return orElse(committed, beginnings);
    if ("timestamp" in place) return orElse(await list(place.timestamp), ends);
    return orElse(
      found.map(({ topic, partition }) => place.offsets[topic]?.[partition] ?? -1),
      unnamed,
    );
  };
  const starts = await resolve(known ? "earliest" : startFrom, beginnings);
  const stops = stopAt === undefined ? [] : await resolve(stopAt, ends);

  const isGiven = startFrom === "committed" || (typeof startFrom === "object" && "offsets" in startFrom);
  const reach = known || !isGiven ? [] : await list("latest", "read-uncommitted");
  return found.map((each, index) => {
    const [offset, last = Infinity] = [starts[index] as number, reach[index]];
    if (offset > last) {
      throw new FatalError(`kafkaSource: "startFrom" is offset ${offset} of ${nameOf(each)}, which ends at ${last}.`);
    }
    if (stopAt === "latest" && (written[index] as number) > (ends[index] as number)) {
      cluster.log.warn(`${nameOf(each)} has a transaction open at offset ${ends[index]}, so "latest" stops there.`);
    }
    return { ...each, offset, epoch: -1, stopOffset: stops[index] ?? null };
  });
}

const orElse = (offsets: number[], others: number[]): number[] =>
  offsets.map((offset, index) => (offset < 0 ? (others[index] as number) : offset));

async function findTopics(cluster: Cluster, { topics, stopAt }: SourceSettings, isFirst: boolean): Promise<Topic[]> {
  const { metadata } = cluster;
  metadata.forget();
  // A topic that goes missing later is for its readers to report, who know what is lost with it.
  if (!(topics instanceof RegExp))
    return isFirst ? [...(await metadata.require(topics)).values()] : metadata.load([...new Set(topics)]);
  // Unlike `test`, `search` ignores what a global pattern matched last.
  const matching = (await metadata.load("all")).filter(({ name }) => name.search(topics) >= 0);
  if (matching.length > 0 || !isFirst) return matching;
  const message = `No Kafka topic that this user may describe matches ${topics}`;
  if (stopAt !== undefined) throw new FatalError(`${message}.`);
  cluster.log.warn(`${message} yet.`);
  return [];
}

function checkNamedPartitions({ startFrom, stopAt }: SourceSettings, partitions: readonly Partition[]): void {
  const names = new Set(partitions.map(nameOf));
  for (const [option, place] of Object.entries({ startFrom, stopAt })) {
    if (typeof place !== "object" || !("offsets" in place)) continue;
    const named = Object.entries(place.offsets).flatMap(([topic, each]) =>
      Object.keys(each).map((key) => `${topic}[${key}]`),
    );
    const stray = named.find((name) => !names.has(name));
    if (stray)
      throw new FatalError(`kafkaSource: "${option}" names ${stray}, which is not among the partitions to read.`);
  }
}

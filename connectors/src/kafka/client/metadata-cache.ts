import { FatalError } from "penstock";
import { nameOf, type Partition } from "../partition.js";
import type { Metadata } from "../protocol/cluster-apis.js";
import { check, CODES, TransientError } from "../protocol/errors.js";
import type { Address } from "./connection-options.js";

export interface Leader {
  /** -1 while there is none. */
  readonly leader: number;
  readonly leaderEpoch: number;
}

export interface Topic {
  readonly name: string;
  readonly id: string;
  /** Each at the index that is its number. */
  readonly partitions: readonly Leader[];
}

type Ask = (request: Parameters<typeof Metadata.encode>[0]) => Promise<ReturnType<typeof Metadata.decode>>;

/** A broker hears of a new topic a moment after its creator does. */
const WAITS_FOR_NEW_TOPIC_MS = [50, 150, 300, 500];

/** The brokers, topics and leaders of a cluster. A partition without a leader never hides the others. */
export class MetadataCache {
  /** By id, as of the last answer. */
  brokers: ReadonlyMap<number, Address> = new Map();
  readonly #topics = new Map<string, Topic>();

  constructor(
    private readonly ask: Ask,
    private readonly sleep: (milliseconds: number) => Promise<void>,
  ) {}

  /** Those of `names` that exist. */
  async find(names: Iterable<string>): Promise<Map<string, Topic>> {
    const found = new Map<string, Topic>();
    const missing = new Set(names);
    const take = (topic: Topic | undefined): unknown =>
      topic && missing.delete(topic.name) && found.set(topic.name, topic);
    for (const name of missing) take(this.#topics.get(name));
    for (const wait of [0, ...WAITS_FOR_NEW_TOPIC_MS]) {
      if (missing.size === 0) break;
      if (wait > 0) await this.sleep(wait);
      (await this.load([...missing])).forEach(take);
    }
    return found;
  }

  /** As `find`, but each must exist. */
  async require(names: readonly string[]): Promise<Map<string, Topic>> {
    const found = await this.find(names);
    const missing = names.find((name) => !found.has(name));
    if (missing === undefined) return found;
    throw new FatalError(`Kafka has no topic "${missing}". Check the name, or create it: Penstock creates no topics.`);
  }

  /** Asks afresh for some topics, or for all that this user may see but Kafka's own. */
  async load(names: readonly string[] | "all"): Promise<Topic[]> {
    const { brokers, topics } = await this.ask({
      topics: names === "all" ? null : names.map((name) => ({ id: "", name })),
      createMissing: false,
      withClusterOperations: false,
      withTopicOperations: false,
    });
    if (brokers.length === 0) throw new TransientError("no broker is up");
    this.brokers = new Map(brokers.map((broker) => [broker.id, broker]));
    return topics.flatMap(({ error, name, id, isInternal, partitions }) => {
      if (error === CODES.UNKNOWN_TOPIC_OR_PARTITION || (isInternal && names === "all")) return [];
      check(error, `topic "${name}"`, "Describe");
      const topic = { name, id, partitions: partitions.sort((a, b) => a.partition - b.partition) };
      this.#topics.set(name, topic);
      return topic;
    });
  }

  forget(): void {
    this.#topics.clear();
  }
}

/** @throws {@link TransientError} if it has none. */
export function leaderOf(topics: ReadonlyMap<string, Topic>, place: Partition): Leader {
  const found = topics.get(place.topic)?.partitions[place.partition];
  if (found && found.leader >= 0) return found;
  throw new TransientError(`${nameOf(place)} has no leader`);
}

import { checkOptions, FatalError, toMilliseconds, type Duration, type OptionRule } from "penstock";
import type { Codec } from "../../formats/index.js";
import { checkCodec } from "../../formats/check-codec.js";
import { checkConnection, CONNECTION_RULES, type KafkaConnection } from "../client/connection-options.js";
import { isTopicName, TOPIC_NAME_RULE } from "../partition.js";
import { ISOLATION, type Isolation } from "../protocol/log-apis.js";

/**
 * A place in each partition. "committed" is where the group `groupId` has got to. A `timestamp`, in epoch milliseconds,
 * means the first record at or after it, or else the end. `offsets` are by topic and then by partition.
 */
export type KafkaOffsets =
  "earliest" | "latest" | "committed" | { timestamp: number } | { offsets: Record<string, Record<number, number>> };

/** The options of {@link kafkaSource}. */
export interface KafkaSourceOptions<V> extends KafkaConnection {
  /** Names, each of which must exist, or a pattern. */
  topics: readonly string[] | RegExp;
  /** How to read values, such as `json()`. */
  value: Codec<V>;
  /** Default "earliest", which is also where a partition starts that this does not cover. A checkpoint always wins over it. */
  startFrom?: KafkaOffsets;
  /** Makes the source bounded. The record at this place is not read. A partition that `offsets` omits stops at "latest". */
  stopAt?: Exclude<KafkaOffsets, "earliest">;
  /** Offsets are committed to this group after each checkpoint, for lag monitors. */
  groupId?: string;
  /** How often an unbounded source looks for new partitions and topics. Default 30s; 0 is only at each start. */
  discoveryInterval?: Duration;
  /** Default "read-committed". */
  isolation?: "read-committed" | "read-uncommitted";
  /** A larger record is a bad record. Default 16 MiB. */
  maxRecordBytes?: number;
  /** A batch that would decompress to more is refused, as one bad record. Default 64 MiB, at most 1 GiB. */
  maxBatchBytes?: number;
  /** What to do when unread records are gone from Kafka. Default "stop". */
  onDataLoss?: "stop" | "continue";
}

export interface SourceSettings<V = unknown> extends KafkaSourceOptions<V> {
  readonly startFrom: KafkaOffsets;
  readonly discoveryInterval: number;
  readonly isolation: Isolation;
  readonly maxRecordBytes: number;
  readonly maxBatchBytes: number;
}

const WHERE = "kafkaSource";
const MIB = 1024 * 1024;

const RULES = {
  ...CONNECTION_RULES,
  topics: "any",
  value: "any?",
  startFrom: "any?",
  stopAt: "any?",
  groupId: "string?",
  discoveryInterval: "duration?",
  isolation: [...Object.keys(ISOLATION), undefined],
  maxRecordBytes: "positive integer?",
  maxBatchBytes: "positive integer?",
  onDataLoss: ["stop", "continue", undefined],
} satisfies Record<keyof KafkaSourceOptions<unknown>, OptionRule>;

export function sourceSettings<V>(options: KafkaSourceOptions<V>): SourceSettings<V> {
  checkOptions(WHERE, options, RULES);
  checkConnection(WHERE, options);
  checkCodec(WHERE, "value", options.value, "decode");
  const { topics, startFrom = "earliest", stopAt, groupId, maxBatchBytes = 64 * MIB } = options;
  if (!(topics instanceof RegExp || (Array.isArray(topics) && topics.length > 0 && topics.every(isTopicName)))) {
    throw new FatalError(`${WHERE}: option "topics" must be a RegExp, or a list of names, each ${TOPIC_NAME_RULE}.`);
  }
  checkOffsets("startFrom", startFrom, ["earliest", "latest", "committed"]);
  if (stopAt !== undefined) checkOffsets("stopAt", stopAt, ["latest", "committed"]);
  if (groupId === undefined && [startFrom, stopAt].includes("committed")) {
    throw new FatalError(`${WHERE}: "committed" offsets are those of a group, so option "groupId" is needed.`);
  }
  if (maxBatchBytes > 1024 * MIB) throw new FatalError(`${WHERE}: option "maxBatchBytes" must be at most 1 GiB.`);
  return {
    ...options,
    startFrom,
    discoveryInterval: toMilliseconds(options.discoveryInterval ?? "30s"),
    isolation: options.isolation ?? "read-committed",
    maxRecordBytes: options.maxRecordBytes ?? 16 * MIB,
    maxBatchBytes,
  };
}

function checkOffsets(option: string, place: KafkaOffsets, words: readonly string[]): void {
  if (typeof place === "string" && words.includes(place)) return;
  if (typeof place !== "object" || place === null) {
    const choices = words.map((word) => `"${word}"`).join(", ");
    throw new FatalError(`${WHERE}: option "${option}" must be ${choices}, { timestamp } or { offsets }.`);
  }
  if (!("offsets" in place)) return checkOptions(`${WHERE}: ${option}`, place, { timestamp: "non-negative integer" });
  checkOptions(`${WHERE}: ${option}`, place, { offsets: "object" });
  const isOffset = (offset: number): boolean => Number.isSafeInteger(offset) && offset >= 0;
  if (
    Object.values(place.offsets).every(
      (each) => typeof each === "object" && each && Object.values(each).every(isOffset),
    )
  )
    return;
  throw new FatalError(
    `${WHERE}: the "offsets" of "${option}" must be whole numbers from 0 up, as in { orders: { 0: 120 } }.`,
  );
}

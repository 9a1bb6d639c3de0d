import { checkOptions, FatalError, toMilliseconds, type Duration, type OptionRule } from "penstock";
import type { Codec } from "../../formats/index.js";
import { checkCodec } from "../../formats/check-codec.js";
import { checkConnection, CONNECTION_RULES, type KafkaConnection } from "../client/connection-options.js";
import { isTopicName, TOPIC_NAME_RULE } from "../partition.js";
import { COMPRESSIONS } from "../records/compression.js";

/** The options of {@link kafkaSink}. A record for which one of its functions throws is a bad record. */
export interface KafkaSinkOptions<T> extends KafkaConnection {
  /** The topic, which must exist, or a function that gives each record's. */
  topic: string | ((record: T) => string);
  /** How to write values, such as `json()`. */
  value: Codec<T>;
  /** Records with a key are partitioned as the Java client does it. Those without are spread a batch at a time. */
  key?(record: T): string | Uint8Array | null;
  /** Records for which this holds are written with a null value. */
  tombstoneWhen?(record: T): boolean;
  /** By name, or as a list of pairs, in which a name may repeat. */
  headers?(
    record: T,
  ): Record<string, string | Uint8Array | null> | readonly (readonly [string, string | Uint8Array | null])[];
  /** Epoch milliseconds. Default: the record's event time, or else the present. Kafka's retention counts from it. */
  timestamp?(record: T): number;
  /** Default "none". */
  compression?: "none" | "gzip" | "snappy" | "lz4" | "zstd";
  /** Default "exactly-once". */
  guarantee?: "exactly-once" | "at-least-once";
  /**
   * Kafka aborts a transaction this long after its first record, so it must cover a checkpoint interval and the longest
   * outage of the job. Default 15m, the most that a broker allows unless it is told otherwise.
   */
  transactionTimeout?: Duration;
  /** Every transactional id begins with this and "-", for ACLs. Jobs may share it. Default "penstock". */
  transactionalIdPrefix?: string;
  /** A larger record, before compression, is a bad record. Default 1 MiB. */
  maxRecordBytes?: number;
  /** What to do when Kafka has aborted a transaction that a checkpoint holds. Default "stop". */
  onDataLoss?: "stop" | "continue";
}

export interface SinkSettings<T = never> extends Omit<KafkaSinkOptions<T>, "value"> {
  readonly value: Pick<Codec<T>, "encode" | "prepare">;
  readonly guarantee: "exactly-once" | "at-least-once";
  readonly transactionTimeout: number;
  readonly transactionalIdPrefix: string;
  readonly maxRecordBytes: number;
}

const WHERE = "kafkaSink";

const RULES = {
  ...CONNECTION_RULES,
  topic: "any",
  value: "any?",
  key: "function?",
  tombstoneWhen: "function?",
  headers: "function?",
  timestamp: "function?",
  compression: [...COMPRESSIONS, undefined],
  guarantee: ["exactly-once", "at-least-once", undefined],
  transactionTimeout: "positive duration?",
  transactionalIdPrefix: "string?",
  maxRecordBytes: "positive integer?",
  onDataLoss: ["stop", "continue", undefined],
} satisfies Record<keyof KafkaSinkOptions<unknown>, OptionRule>;

export function sinkSettings<T>(options: KafkaSinkOptions<T>): SinkSettings<T> {
  checkOptions(WHERE, options, RULES);
  checkConnection(WHERE, options);
  checkCodec(WHERE, "value", options.value, "encode");
  if (typeof options.topic !== "function" && !isTopicName(options.topic)) {
    throw new FatalError(`${WHERE}: option "topic" must be a function, or a name of ${TOPIC_NAME_RULE}.`);
  }
  return {
    ...options,
    guarantee: options.guarantee ?? "exactly-once",
    // The protocol has 32 bits for it.
    transactionTimeout: Math.min(Math.ceil(toMilliseconds(options.transactionTimeout ?? "15m")), 2 ** 31 - 1),
    transactionalIdPrefix: options.transactionalIdPrefix ?? "penstock",
    maxRecordBytes: options.maxRecordBytes ?? 1024 * 1024,
  };
}

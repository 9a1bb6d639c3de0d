/**
 * Reads and writes Apache Kafka, exactly once.
 * @module penstock/kafka
 */
export type { KafkaConnection } from "./client/connection-options.js";
export { kafkaSink } from "./sink/kafka-sink.js";
export type { KafkaSinkOptions } from "./sink/sink-options.js";
export type { KafkaRecord } from "./source/kafka-record.js";
export { kafkaSource } from "./source/kafka-source.js";
export type { KafkaOffsets, KafkaSourceOptions } from "./source/source-options.js";

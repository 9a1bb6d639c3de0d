/** 4.3 and 4.4 can drop the marker of a transaction that ends while a partition has no leader (KAFKA-20734). */
export const KAFKA_VERSION = "4.2.2";

export const STARTED = "Kafka Server started";

export type Properties = Readonly<Record<string, string | number | boolean>>;

/** What every node has, wherever it runs: a cluster that is small, quick to notice a fault, and strict. */
export function sharedProperties(nodes: number): Properties {
  return {
    "process.roles": "broker,controller",
    "controller.listener.names": "CONTROLLER",
    "default.replication.factor": nodes,
    "min.insync.replicas": Math.min(nodes, 2),
    "offsets.topic.replication.factor": nodes,
    "offsets.topic.num.partitions": nodes,
    "transaction.state.log.replication.factor": nodes,
    "transaction.state.log.num.partitions": nodes,
    "transaction.state.log.min.isr": Math.min(nodes, 2),
    "transaction.abort.timed.out.transaction.cleanup.interval.ms": 500,
    "group.initial.rebalance.delay.ms": 0,
    "broker.heartbeat.interval.ms": 500,
    // A killed node can rejoin only once its session is over, but a busy machine must not pass for a dead one.
    "broker.session.timeout.ms": 6000,
    "log.cleaner.dedupe.buffer.size": 8 * 1024 * 1024,
    // Retention goes by the records' timestamps, and those of test data are often years old.
    "log.retention.ms": -1,
    "auto.create.topics.enable": false,
  };
}

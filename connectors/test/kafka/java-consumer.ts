import { linesOf } from "../../../cli/test/support/sandbox.js";
import type { LocalKafka } from "../../../services/src/kafka/local-kafka.js";
import type { useCluster } from "./use-kafka.js";

export type LocalTestKafka = ReturnType<typeof useCluster<LocalKafka>>;

const END = "the end of the partition";

/**
 * The lines that Java's console consumer prints in read_committed. It stops after `expected` records and a last one that
 * is added to each partition, so a record too many leaves one of those unread, and one too few runs into the timeout.
 */
export async function readWithJava(kafka: LocalTestKafka, topic: string, expected: number, fields: string[] = []) {
  const partitions = await kafka.outsider.partitions(topic);
  for (const { partitionId } of partitions) await kafka.outsider.append(topic, partitionId, [END]);
  const printed = await kafka.cluster.java.run("org.apache.kafka.tools.consumer.ConsoleConsumer", [
    ...["--bootstrap-server", kafka.brokers.join(), "--topic", topic, "--from-beginning"],
    ...["--isolation-level", "read_committed", "--timeout-ms", "90000"],
    ...["--max-messages", String(expected + partitions.length)],
    ...fields.flatMap((field) => ["--formatter-property", `print.${field}=true`]),
  ]);
  return linesOf(printed).filter((line) => !line.endsWith(END));
}

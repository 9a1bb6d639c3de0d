import { findJava, SMALL_JVM } from "../java.js";
import { mavenClassPath } from "../maven.js";
import { runTool } from "../run-tool.js";
import { KAFKA_VERSION } from "./kafka-settings.js";

const TO_INSTALL =
  "Kafka needs Java 17 or later and Maven (apt install default-jdk-headless maven, or brew install maven), " +
  "or else Docker and the npm package testcontainers.";

/** A JVM with Kafka's server, clients and tools on its class path. */
export interface KafkaJava {
  readonly command: string;
  readonly args: readonly string[];
  /** Runs a class, or a .java file, to its end, and returns its standard output. */
  run(main: string, args: readonly string[], input?: string | Buffer): Promise<string>;
}

export async function kafkaJava(version = KAFKA_VERSION): Promise<KafkaJava> {
  const command = await findJava(17, TO_INSTALL);
  const artifacts = [
    `org.apache.kafka:kafka_2.13:${version}`,
    `org.apache.kafka:kafka-tools:${version}`,
    // Kafka brings no logger of its own, and its log says when it is ready.
    "org.slf4j:slf4j-simple:1.7.36",
  ];
  const args = [
    ...SMALL_JVM,
    "-Dfile.encoding=UTF-8",
    "-cp",
    await mavenClassPath(`kafka-${version}`, artifacts, TO_INSTALL),
  ];
  return {
    command,
    args,
    run: async (main, more, input) =>
      (await runTool(command, [...args, main, ...more], { input, ifMissing: TO_INSTALL })).stdout,
  };
}

import { findJava } from "../java.js";
import { mavenClassPath } from "../maven.js";

const FLINK_VERSION = "2.2.1";
const TO_INSTALL =
  "Flink needs Java 17 or later and Maven (apt install default-jdk-headless maven, or brew install maven).";

const CLUSTER = ["runtime-web", "clients", "streaming-java", "statebackend-rocksdb"];
const SQL = ["table-api-java-bridge", "table-runtime", "table-planner-loader", "json", "connector-files"];

/** Flink's serializers reach into these. */
const OPENS = ["java.base/java.util", "java.base/java.lang"].map((name) => `--add-opens=${name}=ALL-UNNAMED`);

export interface FlinkJava {
  readonly command: string;
  readonly options: readonly string[];
  readonly classPath: string;
}

/** A JVM with Flink on its class path. */
export async function flinkJava({ sql = false }: { sql?: boolean } = {}): Promise<FlinkJava> {
  const command = await findJava(17, TO_INSTALL);
  const artifacts = [
    ...[...CLUSTER, ...(sql ? SQL : [])].map((name) => `org.apache.flink:flink-${name}:${FLINK_VERSION}`),
    "org.slf4j:slf4j-simple:1.7.36",
  ];
  const classPath = await mavenClassPath(`flink-${FLINK_VERSION}${sql ? "-sql" : ""}`, artifacts, TO_INSTALL);
  return { command, options: OPENS, classPath };
}

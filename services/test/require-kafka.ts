import type { TestContext } from "vitest";
import { findContainers } from "../src/containers.js";
import { kafkaJava } from "../src/kafka/kafka-java.js";
import { reasonToSkip } from "./use-service.js";

/** For a test of a program that starts Kafka itself. If it cannot, the test fails in CI, and is skipped elsewhere. */
export async function requireKafka({ skip }: Pick<TestContext, "skip">): Promise<void> {
  if (!(await findContainers())) await kafkaJava().catch((error) => skip(reasonToSkip(error)));
}

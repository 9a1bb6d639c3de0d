import { describeConformance } from "penstock/testing/vitest";
import { beforeEach, vi } from "vitest";
import { sampled, withoutExtraCertificates } from "../depth.js";
import { useKafka } from "./use-kafka.js";

const kafka = useKafka();
beforeEach(() => void vi.stubEnv("KAFKA_BROKER", kafka.brokers[0]));
withoutExtraCertificates();

await describeConformance(new URL("kafka.suite.ts", import.meta.url), sampled(40));

import { checkConformance, formatReport } from "penstock/testing";
import { describeConformance } from "penstock/testing/vitest";
import { beforeEach, expect, it, vi } from "vitest";
import { IS_FULL_DEPTH } from "../../../cli/test/support/sandbox.js";
import { useKafka } from "./use-kafka.js";

const SUITES = new URL("kafka.suite.ts", import.meta.url);

const kafka = useKafka();
beforeEach(() => void vi.stubEnv("KAFKA_BROKER", kafka.brokers[0]));

// Even `quick` has some 400 scenarios for the sink alone, each with a topic of its own.
it.for([
  [
    "kafka sink",
    "p2,drop-reply:step1:committer.commit@1.1,cut:step1:committer.commit@2.1,kill:after:checkpoint.store@3.1:p3",
  ],
  ["kafka sink", "p2,doze:before:writer.write@2.1:p1"],
  [
    "kafka source",
    "p2,drop-reply:before:checkpoint.complete@1.1,cut:before:checkpoint.complete@2.1,kill:after:checkpoint.store@3.1:p3",
  ],
] as const)("%s survives %s", { timeout: 600_000 }, async ([suite, replay]) => {
  const [report] = await checkConformance(SUITES, { suite, replay, seed: 1 });
  expect(report, formatReport(report!)).toMatchObject({ passed: true, skipped: [] });
});

if (IS_FULL_DEPTH) await describeConformance(SUITES, { depth: "full", seed: 1 });

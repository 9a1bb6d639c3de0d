// The cases that need Java's clients, a broker's files or settings, or to kill it.
import { describe } from "vitest";
import { IS_FULL_DEPTH } from "../../../cli/test/support/sandbox.js";
import { brokerFaultCases } from "./broker-faults.cases.js";
import { javaCases } from "./java.cases.js";
import { startSecureKafka } from "./secure-broker.js";
import { securityCases } from "./security.cases.js";
import { threeNodeCases } from "./three-nodes.cases.js";
import { useCluster } from "./use-kafka.js";

describe("on one node", () => {
  const kafka = useCluster(startSecureKafka);
  securityCases(kafka);
  javaCases(kafka);
  brokerFaultCases(kafka);
});

if (IS_FULL_DEPTH) threeNodeCases();

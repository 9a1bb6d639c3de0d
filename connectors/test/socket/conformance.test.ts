import { describeConformance } from "penstock/testing/vitest";
import { sampled, withoutExtraCertificates } from "../depth.js";

withoutExtraCertificates();
await describeConformance(new URL("socket.suite.ts", import.meta.url), sampled(30));

import type { SuiteOptions } from "penstock/testing";
import { beforeEach, vi } from "vitest";

/** All of `full`, or else `quick`. The whole of that for every connector would not fit in the time that `npm test` has. */
export function sampled(sample: number | undefined): SuiteOptions {
  return process.env.TEST_DEPTH === "full" ? { depth: "full", seed: 1 } : { depth: "quick", seed: 1, sample };
}

/** Node parses those certificates at each start, which can triple the cost of a process. No suite uses TLS. */
export function withoutExtraCertificates(): void {
  beforeEach(() => void vi.stubEnv("NODE_EXTRA_CA_CERTS", undefined));
}

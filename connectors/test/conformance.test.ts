import { describeConformance } from "penstock/testing/vitest";
import { sampled, withoutExtraCertificates } from "./depth.js";

const SAMPLES = {
  "file sink": undefined,
  "file source": undefined,
  "rolling file sink": 40,
  "manifest file sink": 40,
  "watching file source": 40,
  "tailing file source": 40,
};

withoutExtraCertificates();
for (const [suite, sample] of Object.entries(SAMPLES)) {
  await describeConformance(new URL("file.suite.ts", import.meta.url), { ...sampled(sample), suite });
}

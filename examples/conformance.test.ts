import { checkConformance, formatReport } from "penstock/testing";
import { describeConformance } from "penstock/testing/vitest";
import { expect, it } from "vitest";
import { withoutExtraCertificates } from "../connectors/test/depth.js";

withoutExtraCertificates();

const depth = process.env.TEST_DEPTH === "full" ? "full" : "quick";
const at = (path: string) => new URL(path, import.meta.url);

await describeConformance(at("two-phase-sink/folder-sink.suite.ts"), { depth, seed: 1 });
await describeConformance(at("resumable-source/folder-source.suite.ts"), { depth, seed: 1 });

// These four share their enumerators and splits, and take minutes in all.
if (depth === "full") await describeConformance(at("threading/sources.suite.ts"), { depth, seed: 1 });

it("has threading models that get through a kill, a rescale and a zombie", { timeout: 300_000 }, async () => {
  const replay = "p2,long,kill:after:checkpoint.store@1.1:p3,freeze:before:checkpoint.store@1.1:p1";
  const reports = await checkConformance(at("threading/sources.suite.ts"), { replay });
  expect(reports).toHaveLength(4);
  for (const report of reports) expect(report.passed && report.faultsInjected >= 2, formatReport(report)).toBe(true);
});

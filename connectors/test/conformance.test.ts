import { describeConformance } from "penstock/testing/vitest";

const depth = process.env.TEST_DEPTH === "full" ? "full" : "quick";

await describeConformance(new URL("file.suite.ts", import.meta.url), { depth, seed: 1 });

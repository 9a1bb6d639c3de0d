import { checkConformance, formatReport } from "penstock/testing";
import { startPostgres } from "penstock/testing/services";
import { describeConformance } from "penstock/testing/vitest";
import { describe, expect, it } from "vitest";
import { useService } from "../../../services/test/use-service.js";

const FILE = new URL("./postgres.suite.ts", import.meta.url);
const SUITES = ["postgres sink", "postgres source", "following postgres source", "postgres cdc source"];

/** Each restart opens several sessions, so even the quick suites take too long for every run of the tests. */
const SCHEDULES = [
  "p2,long,kill:after:checkpoint.store@2.1:p3,kill:before:checkpoint.store@2.1:p1",
  "p2,long,doze:after:checkpoint.store@2.1:p1,freeze:before:checkpoint.store@2.1:p3",
  "p2,long,drop-reply:before:checkpoint.store@2.1",
];

useService(async () => {
  const server = await startPostgres();
  process.env.POSTGRES_URL = server.connection;
  return server;
});

describe.for(SUITES)("%s", (suite) => {
  it.for(SCHEDULES)("survives %s", { timeout: 600_000 }, async (replay) => {
    const [report] = await checkConformance(FILE, { suite, replay, seed: 1 });
    expect(report!.passed, formatReport(report!)).toBe(true);
    // A bounded source may have made its last request before the proxy is armed.
    if (!replay.includes("drop-reply")) expect(report!.faultsInjected).toBeGreaterThan(0);
  });
});

if (process.env.TEST_DEPTH === "full") await describeConformance(FILE, { depth: "full", seed: 1 });

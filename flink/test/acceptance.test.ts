import { describe, it } from "vitest";
import { expectSuccess } from "../../cli/test/support/expectations.js";
import { expectFlinkResults, FLIGHT_JOBS } from "../../cli/test/support/flight-jobs.js";
import { createSandbox, IS_FULL_DEPTH } from "../../cli/test/support/sandbox.js";
import { onFlink, useFlink } from "./support.js";

describe.runIf(IS_FULL_DEPTH)("on a cluster of three processes", () => {
  const flink = useFlink();

  it.for(FLIGHT_JOBS)("$name gives the results of the same job in Java", async ({ name, file, args, needsOrder }) => {
    const sandbox = createSandbox();
    expectSuccess(await sandbox.run([...onFlink(flink(), file, needsOrder ? 1 : 3), "--", ...args]));
    expectFlinkResults(sandbox, name);
  });
});

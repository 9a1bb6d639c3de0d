import { describe, expect, it } from "vitest";
import { expectSuccess } from "../../cli/test/support/expectations.js";
import { createSandbox, inRepository, IS_FULL_DEPTH } from "../../cli/test/support/sandbox.js";
import { flinkJava } from "../../services/src/flink/flink-java.js";
import { reasonToSkip } from "../../services/test/use-service.js";

describe.runIf(IS_FULL_DEPTH)("the file connectors pass Flink's own", () => {
  it.for([
    { base: "SourceTestSuiteBase", suite: "SourceSuiteTest", tests: 8 },
    { base: "SinkTestSuiteBase", suite: "SinkSuiteTest", tests: 5 },
  ])("$base", async ({ suite, tests }, { skip }) => {
    await flinkJava().catch((error) => skip(reasonToSkip(error)));
    const sandbox = createSandbox();
    expectSuccess(await sandbox.run(["flink-jar", inRepository("flink/test/file-connectors.ts"), "files.jar"]));
    const goals = ["-B", "-Pcheck,suites", "test", `-Dtest=${suite}`];
    const maven = sandbox.spawn("mvn", [...goals, `-Dmaven.test.additionalClasspath=${sandbox.path("files.jar")}`], {
      cwd: inRepository("flink/java"),
      env: { PENSTOCK_NODE: process.execPath, NODE_EXTRA_CA_CERTS: undefined },
    });
    expect((await maven.ended).status, maven.stdout.slice(-6000)).toBe(0);
    expect(maven.stdout).toContain(`Tests run: ${tests}, Failures: 0, Errors: 0, Skipped: 0`);
  });
});

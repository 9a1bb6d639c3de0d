import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { inspectState } from "penstock/internal";
import { expect, it } from "vitest";
import { countingProject, startCounting, STATE } from "./support/counting-job.js";
import { expectShortError, expectSuccess } from "./support/expectations.js";
import { createSandbox } from "./support/sandbox.js";

const WINDOWS = '.keyBy((n) => n % 3).window(tumbling(10)).aggregate(count()).uid("tens")';

it("shows a savepoint's positions, watermarks and sizes", async () => {
  const sandbox = countingProject(WINDOWS);
  const running = await startCounting(sandbox, "--json");
  expectSuccess(await sandbox.run(["stop", "job.ts", "--savepoint", "kept"]));
  const { recordsIn, savepoint } = JSON.parse((await running.ended).stdout);

  const report = JSON.parse((await sandbox.run(["inspect", "kept", "--json"])).stdout);
  const files = readdirSync(join(savepoint, "keyed")).map((name) => statSync(join(savepoint, "keyed", name)).size);
  expect(report).toMatchObject({ type: "savepoint", location: savepoint, savepoint: { jobStopped: true } });
  expect(report.checkpoint.operators).toMatchObject([
    { id: "numbers", splits: [{ position: { next: recordsIn } }], watermark: 1e12 + recordsIn - 1 },
    { id: "tens", kind: "window", stateBytes: files.reduce((a, b) => a + b) },
    { id: "files", signature: sandbox.path("out"), pendingCommits: [] },
  ]);
  const { stdout } = await sandbox.run(["inspect", savepoint]);
  expect(stdout).toMatch(/^Savepoint of job "counting".*\nTaken at .*; the job stopped there/);
  expect(stdout).toContain(`  splits: 1\n    0: next ${recordsIn}, step 1\n`);
  expect(stdout).toMatch(/^tens \(window\): tumbling\(10ms\).*\n {2}state: [\d.]+ k?B\n {2}watermark: 2001-09-09T/m);
});

it("shows pending commits, masks secrets, escapes control characters and changes nothing", async () => {
  const sandbox = createSandbox({
    "job.ts": `
      import { defineSource, FatalError, Job } from "penstock";
      const job = new Job({ name: "odd\\x1b[2J\\nname", state: "state" });
      const id = "https://app:hunter2@feed.example/\\x9b2J";
      job.source(defineSource({
        boundedness: "unbounded",
        discover: () => [{ id, apiKey: "hunter2" }],
        async *read() {
          yield { records: [1], position: { page: 7n, since: new Date(0) } };
          await new Promise(() => {});
        },
      })).sinkTo({
        guarantee: "exactly-once",
        createWriter() {
          const prepared = [];
          return { write: () => void prepared.push("tx"), prepareCommit: () => prepared.splice(0) };
        },
        createCommitter: () => ({ commit() { throw new FatalError("no"); } }),
        committableSerializer: { version: 3, serialize: (id) => Buffer.from(id), deserialize: String },
      });
      export default job;`,
  });
  expect((await sandbox.run(["run", "job.ts"])).status).toBe(1);
  const snapshot = () =>
    ["state", "state/log"].map((name) => [sandbox.list(name), statSync(sandbox.path(name)).mtimeMs]);
  const before = snapshot();
  const [text, json] = await Promise.all([[], ["--json"]].map((flags) => sandbox.run(["inspect", "state", ...flags])));
  expect(text.stdout).toContain('State of job "odd\\x1b[2J\\nname"');
  expect(text.stdout).toMatch(/pending commits: 1\n {4}checkpoint \d+: "\(2 bytes, from version 3 of a serializer\)"/);
  expect(JSON.parse(json.stdout).checkpoint.operators[0].splits[0]).toMatchObject({
    id: "https://app:***@feed.example/\x9b2J",
    position: { partition: { apiKey: "***" }, position: { page: "7", since: "1970-01-01T00:00:00.000Z" } },
  });
  expect(text.stdout + json.stdout).not.toMatch(/hunter2|[^\P{Cc}\n]/u);
  expect(snapshot()).toEqual(before);
});

it("reads beside a job that checkpoints and prunes all the time", async () => {
  const sandbox = countingProject(WINDOWS);
  const running = await startCounting(sandbox, "--checkpoint-interval", "1ms");
  const seen = new Set<number>();
  while (seen.size < 60) seen.add((await inspectState(sandbox.path(STATE))).checkpoint.id);
  const ending = await running.signal("SIGTERM");
  expectSuccess(ending);
  expect(ending.stderr).not.toContain("warn");
});

it("says so when there is nothing to inspect, and makes nothing", async () => {
  const sandbox = countingProject();
  for (const place of ["missing", "job.ts", "."]) {
    expectShortError(await sandbox.run(["inspect", place]), "There is no state and no savepoint in");
  }
  expect(sandbox.list(".")).toEqual(["job.ts"]);
});

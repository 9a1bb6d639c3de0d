import { existsSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { countingProject, numbersIn, upTo } from "../../cli/test/support/counting-job.js";
import { expectShortError, expectSuccess } from "../../cli/test/support/expectations.js";
import { createSandbox, IS_FULL_DEPTH } from "../../cli/test/support/sandbox.js";
import { nodeChildren, onFlink, restartsOf, stillAlive, untilMoreOutput, useFlink } from "./support.js";

const BOUNDED = { env: { LAST: "100" } };

const job = (imports: string, sink: string) => `
  import { FatalError, fromCollection, Job } from "penstock";
  ${imports}
  const job = new Job({ name: "faulty" });
  job.source(fromCollection([1, 2, 3])).sinkTo(${sink});
  export default job;`;

describe.runIf(IS_FULL_DEPTH)("on Flink", () => {
  const flink = useFlink();

  it("a function that throws comes back with its TypeScript stack, after one restart", async () => {
    const sandbox = countingProject(".map((n) => check(n))");
    sandbox.write({
      "job.ts": `import { check } from "./check.js";${sandbox.read("job.ts")}`,
      "check.ts":
        'type N = number;\n\nexport function check(n: N): N {\n  if (n === 7) throw new Error("seven");\n  return n;\n}',
    });
    const running = sandbox.start(onFlink(flink(), "job.ts", 2), BOUNDED);
    const { status, stderr } = await running.ended;
    expect(status).toBe(1);
    expect(stderr).toMatch(
      /map-1 threw: seven\nIt threw at the same record.*\n +at check \(.*check\.ts:4:22\)\n +at .*job\.ts:15:/,
    );
    expect(stderr).not.toContain("org.apache");
  });

  it("a FatalError stops the job with no restart, in a task and in a committer", async () => {
    const writer = "createWriter: () => ({ write() {}, prepareCommit: () => [1] })";
    const sandbox = countingProject('.map(() => { throw new penstock.FatalError("Not like this."); })').write({
      "commit.ts": job(
        "",
        `{ ${writer}, createCommitter: () => ({ commit() { throw new FatalError("Nor this."); } }) }`,
      ),
    });
    for (const [file, message] of [
      ["job.ts", /^Not like this\.$/m],
      ["commit.ts", /^Nor this\.$/m],
    ] as const) {
      const running = sandbox.start(onFlink(flink(), file, 2, ["--fresh"]));
      expect(await running.ended).toMatchObject({ status: 1, stderr: expect.stringMatching(message) });
      expect(restartsOf(running), running.stderr).toBe(0);
    }
  });

  it("a job that never gets anywhere gives up, and says why without the password", async () => {
    const sink = '{ createWriter() { throw new Error("No way to postgres://me:hunter2@db/x"); } }';
    const { status, stderr } = await createSandbox({ "job.ts": job("", sink) }).run(onFlink(flink(), "job.ts", 1));
    expect(status).toBe(1);
    expect(stderr).toMatch(/Restarting, because: No way to postgres:\/\/me:\*\*\*@db.*failed 4 times/s);
    expect(stderr + flink().output()).not.toContain("hunter2");
  });

  it("printing, in any way, leaves the records alone", async () => {
    const sandbox = countingProject(`.keyBy((n) => n).reduce((n) => n).map((n) => {
      console.log("printed", n);
      process.getBuiltinModule("fs").writeSync(1, Buffer.from([0, 0, 0, 1, 255, 10]));
      return n;
    })`);
    const ending = await sandbox.run(onFlink(flink(), "job.ts", 2), BOUNDED);
    expectSuccess(ending);
    expect(numbersIn(sandbox)).toEqual(upTo(100));
    expect(flink().output()).toContain("printed 100");
  });

  it("the job's packages go along, each with the version of its own dependency", async () => {
    const manifest = (name: string, more = "") => `{ "name": "${name}", "version": "1.0.0"${more} }`;
    const sandbox = countingProject(".map(() => outer + inner)");
    sandbox.write({
      "job.ts": `import outer from "outer"; import inner from "inner";${sandbox.read("job.ts")}`,
      "node_modules/inner/package.json": manifest("inner"),
      "node_modules/inner/index.js": "module.exports = 1;",
      "node_modules/outer/package.json": manifest("outer", ', "dependencies": { "inner": "2" }'),
      "node_modules/outer/index.js": `module.exports = require("inner") + (__dirname.startsWith(process.cwd()) ? 0 : 300);`,
      "node_modules/outer/node_modules/inner/package.json": manifest("inner"),
      "node_modules/outer/node_modules/inner/index.js": "module.exports = 20;",
    });
    expectSuccess(await sandbox.run(onFlink(flink(), "job.ts", 1), { env: { LAST: "1" } }));
    expect(numbersIn(sandbox)).toEqual([321]);
  });

  it("too few slots are a plain error, whether the cluster is small or taken", async () => {
    const sandbox = countingProject();
    expectShortError(await sandbox.run(onFlink(flink(), "job.ts", 5)), /needs 5 slots.* has 4\./);
    await untilMoreOutput(sandbox, sandbox.start(onFlink(flink(), "job.ts", 3)));
    const other = onFlink(flink(), "job.ts", 2, ["--state", "other"]);
    expectShortError(await sandbox.run(other), /needs 2 slots.* has 1 free\./);
  });

  it("a child that never yields does not outlive its JVM", async () => {
    const sandbox = countingProject(
      `.map(() => { process.getBuiltinModule("fs").writeFileSync("spinning", ""); for (;;); })`,
    );
    const running = sandbox.start(onFlink(flink(), "job.ts", 1));
    await running.until("it was stuck", () => existsSync(sandbox.path("spinning")));
    const children = nodeChildren();
    expect(children).toHaveLength(2);
    await flink().restart();
    expect(stillAlive(children)).toEqual([]);
  });
});

describe.runIf(IS_FULL_DEPTH)("on a Flink that lacks Node", () => {
  const flink = useFlink({ env: { PENSTOCK_NODE: "/nowhere/node" } });

  it("a job fails at once, and says what to install", async () => {
    const ending = await countingProject().run(onFlink(flink(), "job.ts", 2));
    expectShortError(ending, "Node cannot be started on", "/nowhere/node", "Install Node 20.19 or later");
  });
});

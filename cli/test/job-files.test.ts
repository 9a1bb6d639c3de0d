import { describe, expect, it } from "vitest";
import { expectSameLines, expectShortError, expectSuccess } from "./support/expectations.js";
import { createSandbox, linesOf } from "./support/sandbox.js";

describe.each([undefined, "commonjs", "module"])('in a project whose "type" is %s', (type) => {
  it.each(["ts", "mts", "js", "mjs"])("runs a .%s job with a local import and a top-level await", async (extension) => {
    const annotation = extension.endsWith("ts") ? ": number" : "";
    const sandbox = createSandbox({
      "package.json": JSON.stringify({ name: "project", type }),
      [`double.${extension}`]: `export const double = (n${annotation}) => n * 2;`,
      [`job.${extension}`]: `
        import { fromCollection, Job } from "penstock";
        import { double } from "./double.${extension.replace("ts", "js")}";
        const first${annotation} = await Promise.resolve(1);
        const job = new Job({ name: "doubles" });
        job.source(fromCollection([first, 2, 3])).map(double).print();
        export default job;`,
    });
    const ending = await sandbox.run(["run", `job.${extension}`]);
    expectSuccess(ending);
    expect(ending.stdout).toBe("2\n4\n6\n");
  });
});

it("gives every thread the job's arguments as they were typed", async () => {
  const sandbox = createSandbox({
    "job.ts": `
      import { threadId } from "node:worker_threads";
      import { fromCollection, Job } from "penstock";
      console.log(JSON.stringify([threadId, process.argv.slice(2)]));
      const job = new Job({ name: "arguments" });
      job.source(fromCollection([])).print();
      export default job;`,
  });
  const args = ["two words", "--fresh", "--", "--help", ""];
  const ending = await sandbox.run(["run", "--parallelism", "2", "job.ts", "--", ...args]);
  expectSuccess(ending);
  const seen = linesOf(ending.stdout).map((line) => JSON.parse(line) as [number, string[]]);
  expect(new Set(seen.map(([thread]) => thread)).size).toBe(3);
  expect(seen.map(([, found]) => found)).toEqual([args, args, args]);
});

it("prints all of a large output at parallelism 3 in whole lines", async () => {
  const sandbox = createSandbox({
    "job.ts": `
      import { fromCollection, Job } from "penstock";
      const job = new Job({ name: "many" });
      job.source(fromCollection(Array.from({ length: 100_000 }, (_, n) => n))).rebalance().print();
      export default job;`,
  });
  const ending = await sandbox.run(["run", "job.ts", "--parallelism", "3"]);
  expectSuccess(ending);
  expectSameLines(
    linesOf(ending.stdout),
    Array.from({ length: 100_000 }, (_, n) => String(n)),
  );
});

it.each([
  { fault: "is missing", source: undefined, says: [/There is no file at .*job\.ts/] },
  { fault: "has a syntax error", source: "\nconst job = ;", says: [/^job\.ts:2:13: /] },
  { fault: "has no default export", source: "export const job = 1;", says: ["export default job"] },
  { fault: "imports a missing file", source: 'import "./gone.js";', says: [/^job\.ts:1:8: .*gone\.js/] },
  {
    fault: "misspells an option",
    source: 'import { Job } from "penstock";\nexport default new Job({ name: "a", paralelism: 2 });',
    says: ['unknown option "paralelism". Did you mean "parallelism"?'],
  },
  { fault: "throws", source: '\n\nthrow new TypeError("no config");', says: [/^no config \(job\.ts:3:7\)$/] },
  { fault: "waits for ever", source: "await new Promise(() => {});", says: ["top-level awaits"] },
])("says so in short when the job file $fault", async ({ source, says }) => {
  const sandbox = createSandbox(source === undefined ? {} : { "job.ts": source });
  expectShortError(await sandbox.run(["run", "job.ts"]), ...says);
  expect(sandbox.list(".penstock")).toEqual([]);
});

// These run the built package, because worker threads load its files.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DataLossError, startJob } from "penstock";
import { describe, expect, it } from "vitest";
import { ascending, AT_ONCE, range, scratch } from "./support/jobs.js";

const PRELUDE = `
  import { appendFileSync, existsSync, writeFileSync } from "node:fs";
  import { isMainThread, threadId } from "node:worker_threads";
  import * as penstock from "penstock";
  const out = penstock.defineBatchSink({
    send: (records) => appendFileSync(new URL("out", import.meta.url), records.map((each) => JSON.stringify(each) + "\\n").join("")),
  });
  const isFirstTime = () => !existsSync(new URL("seen", import.meta.url)) && !writeFileSync(new URL("seen", import.meta.url), "");
  const job = new penstock.Job({ name: "threads" });
  export default job;`;

function project(body: string, files = {}) {
  const directory = scratch();
  for (const [name, text] of Object.entries({ "job.ts": `${PRELUDE}\n${body}`, ...files }))
    writeFileSync(join(directory, name), text);
  return {
    run: (options = {}) =>
      startJob(join(directory, "job.ts"), { state: join(directory, "state"), restart: AT_ONCE, ...options }).result,
    output: () =>
      readFileSync(join(directory, "out"), "utf8")
        .trim()
        .split("\n")
        .map((line) => JSON.parse(line)),
  };
}

describe("a worker thread for each subtask", () => {
  it("runs each subtask in a thread of its own, and carries rich records between them", async () => {
    const { run, output } = project(`
      job.source(penstock.fromSequence({ from: 0, to: 2999 }))
        .map((n: number) => ({ n: BigInt(n), at: new Date(n), tags: new Set(["ü"]) }))
        .rebalance()
        .map(({ n, at, tags }) => ({ n: Number(n), isWhole: at.getTime() === Number(n) && tags.has("ü"), threadId }))
        .sinkTo(out);`);
    await run({ parallelism: 3 });
    expect(ascending(output().flatMap(({ n, isWhole }) => (isWhole ? n : [])))).toEqual(range(3000));
    expect(new Set(output().map(({ threadId }) => threadId)).size).toBe(3);
  });

  it.each([
    ["exits", "process.exit(0)"],
    ["leaves a rejected promise unread", "void Promise.reject(new Error('lost write'))"],
  ])("restarts the job when a thread %s (FLINK-21996, FLINK-35749)", async (_, fault) => {
    const { run, output } = project(
      `job.source(penstock.fromCollection([1])).map((n) => (isFirstTime() && ${fault}, n)).sinkTo(out);`,
    );
    expect(await run()).toMatchObject({ restarts: 1, recordsIn: 1 });
    expect(output()).toContain(1);
  });

  it("keeps an error's kind, and the place in the TypeScript that threw", async () => {
    const lost = project(
      `job.source(penstock.fromCollection([1])).map(() => { throw new penstock.DataLossError("gone"); }).sinkTo(out);`,
    );
    await expect(lost.run()).rejects.toBeInstanceOf(DataLossError);
    const files = { "step.ts": "type Unused = 1;\n\nexport const step = (n: any) => n.a.b;" };
    const { run } = project(
      `import { step } from "./step.js"; job.source(penstock.fromCollection([1])).map(step).sinkTo(out);`,
      files,
    );
    await expect(run()).rejects.toThrow(/map-1 threw: .*step\.ts:3:\d+\)\nIt threw at the same record/);
  });

  it("refuses a job file that builds another job in each thread", async () => {
    const { run } = project(
      `const stream = job.source(penstock.fromCollection([1])); (isMainThread ? stream : stream.map(String)).sinkTo(out);`,
    );
    await expect(run()).rejects.toThrow(/built a different job in a worker thread/);
  });
});

describe("a SplitReader in a worker thread", () => {
  const job = `
    const source = {
      boundedness: "bounded",
      createEnumerator: (context, restored) => ({
        start: () => (context.signalNoMoreSplits(), restored || context.assignSplits(0, [{ id: "a" }, { id: "b" }])),
        addSplitsBack: (splits) => context.assignSplits(0, splits),
        snapshotState: () => true,
      }),
      createReader: (context) => penstock.createSourceReader(context, {
        fetchers: new penstock.PerSplitFetcherManager({ worker: new URL("./reader.js", import.meta.url), options: { suffix: "!" } }),
        emit: (element, output) => output.collect({ ...element, emittedIn: threadId }),
      }),
    };
    job.source(source).sinkTo(out);`;
  const reader = (fetch: string) => ({
    "reader.ts": `
      import { appendFileSync } from "node:fs";
      import { threadId } from "node:worker_threads";
      import { FatalError } from "penstock";
      export default (context, { suffix }: { suffix: string }) => {
        let splitId: string;
        return {
          addSplits: ([{ id }]) => (splitId = id),
          fetch() { ${fetch} },
          notifyCheckpointComplete: (_, splits) => appendFileSync(new URL("out", import.meta.url), JSON.stringify({ acknowledged: splits[0].id }) + "\\n"),
        };
      };`,
  });

  it("blocks in a thread of its own, with its options, and is told of checkpoints", async () => {
    const { run, output } = project(
      job,
      reader(`
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 50);
      return { batches: [{ splitId, elements: [{ text: splitId + suffix, threadId }] }], finishedSplits: [splitId] };`),
    );
    await run();
    const records = output().filter(({ text }) => text);
    expect(records.map(({ text }) => text).sort()).toEqual(["a!", "b!"]);
    expect(new Set(records.flatMap(({ threadId, emittedIn }) => [threadId, emittedIn])).size).toBe(3);
    expect(new Set(output().flatMap(({ acknowledged }) => acknowledged ?? []))).toEqual(new Set(["a", "b"]));
  });

  it("stops the job with its FatalError, even while another is blocked for ever", async () => {
    const { run } = project(job, reader(`if (splitId === "a") throw new FatalError("no such device"); for (;;);`));
    await expect(run()).rejects.toThrow("no such device");
  });
});

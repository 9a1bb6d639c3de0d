import { rmSync } from "node:fs";
import { DataLossError, type WriterContext } from "penstock";
import { expect, it } from "vitest";
import { createSandbox } from "../../cli/test/support/sandbox.js";
import { folderSink } from "./folder-sink.js";

async function prepared() {
  const sandbox = createSandbox();
  const sink = folderSink(sandbox.path("new/out"));
  const context = { id: "job1", attempt: 1, subtask: 0, parallelism: 1 } as WriterContext;
  await sink.abortPending?.(context, []);
  const writer = await sink.createWriter(context, []);
  await writer.write(["a", "b"], { timestamps: [], watermark: -Infinity });
  const committables = await writer.prepareCommit({ checkpointId: 1, endOfInput: false, savepoint: false });
  const commit = async () => (await sink.createCommitter?.(context))?.commit(committables);
  return { sandbox, sink, context, commit };
}

it("shows a transaction only at its commit, and once however many commit it", async () => {
  const { sandbox, commit } = await prepared();
  expect(sandbox.committedLines("new/out")).toEqual([]);
  await Promise.all([commit(), commit(), commit()]);
  await commit();
  expect(sandbox.committedLines("new/out")).toEqual(["a", "b"]);
});

it("reports a prepared transaction that is gone as lost", async () => {
  const { sandbox, commit } = await prepared();
  rmSync(sandbox.path("new/out"), { recursive: true });
  await expect(commit()).rejects.toBeInstanceOf(DataLossError);
});

it("aborts what its own earlier attempts staged, and nothing of another job", async () => {
  const { sandbox, sink, context } = await prepared();
  await sink.abortPending?.({ ...context, id: "job2", attempt: 2 }, []);
  expect(sandbox.list("new/out")).toHaveLength(1);
  await sink.abortPending?.({ ...context, attempt: 2 }, []);
  expect(sandbox.list("new/out")).toEqual([]);
});

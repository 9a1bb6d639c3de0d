import { expect, it, onTestFinished, vi } from "vitest";
import { MultiplexedFetcherManager } from "./fetcher-managers.js";
import { createSourceReader } from "./reader-base.js";
import type { SourceReaderContext } from "./source.js";

it("forgets the positions of every checkpoint up to a completed one, also one with none (FLINK-33231)", async () => {
  const acknowledged: number[] = [];
  const reader = createSourceReader({ signal: new AbortController().signal } as SourceReaderContext, {
    fetchers: new MultiplexedFetcherManager(() => ({
      addSplits() {},
      fetch: (wakeUp) => new Promise((resolve) => wakeUp.addEventListener("abort", () => resolve({ batches: [] }))),
      notifyCheckpointComplete: ({ checkpointId }) => void acknowledged.push(checkpointId),
    })),
    emit() {},
  });
  onTestFinished(async () => reader.close?.());
  reader.snapshotState({ checkpointId: 1 });
  await reader.notifyCheckpointComplete?.({ checkpointId: 1 });
  await reader.addSplits([{ id: "a" }]);
  for (const checkpointId of [2, 3, 4]) reader.snapshotState({ checkpointId });
  for (const checkpointId of [3, 1, 2, 3, 4]) await reader.notifyCheckpointComplete?.({ checkpointId });
  await vi.waitUntil(() => acknowledged.includes(4));
  expect(acknowledged).toEqual([3, 4]);
});

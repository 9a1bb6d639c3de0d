import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished, vi } from "vitest";
import { GRAPH } from "../../src/graph/graph.js";
import { defineSink, Job, type RunOptions } from "../../src/index.js";
import { launchGraph } from "../../src/runtime/launch.js";

export function scratch() {
  const directory = mkdtempSync(join(tmpdir(), "penstock-"));
  onTestFinished(() => rmSync(directory, { recursive: true, force: true }));
  return directory;
}

export const AT_ONCE = { strategy: "fixed-delay", attempts: 20, delay: 0 } as const;

/** A state directory and a log, on which jobs are built and started one after another. */
export function site(defaults: RunOptions & { name?: string; maxParallelism?: number } = {}) {
  const state = join(scratch(), "state");
  const logs: string[] = [];
  const handles = [];
  onTestFinished(async () => void (await Promise.allSettled(handles.map((handle) => handle.stop()))));
  function start(build: (job: Job) => unknown, options: typeof defaults = {}) {
    const job = new Job({
      name: "test",
      state,
      checkpointInterval: 10,
      restart: { strategy: "none" },
      ...defaults,
      ...options,
    });
    build(job);
    const handle = launchGraph(job[GRAPH], {}, ({ level, origin, message }) =>
      logs.push(`${level} ${origin ?? "job"}: ${message}`),
    );
    handles.push(handle);
    return handle;
  }
  return { state, logs, start, run: async (...args: Parameters<typeof start>) => start(...args).result };
}

/** A transactional store in memory. */
export function store<T = unknown>(hooks: { beforeCommit?: () => unknown; target?: string } = {}) {
  const staged = new Map<string, T[]>();
  const records: T[] = [];
  const sink = defineSink<T>({
    target: hooks.target,
    write: (id, batch) => void staged.set(id, (staged.get(id) ?? []).concat(structuredClone(batch))),
    async commit(id) {
      await hooks.beforeCommit?.();
      for (const record of staged.get(id) ?? []) records.push(record);
      staged.delete(id);
    },
    listPending: () => [...staged.keys()],
    abort: (id) => void staged.delete(id),
  });
  return { sink, records, staged };
}

/** Runs a job to its end, and returns what its stream held. */
export async function collect(build: (job: Job) => { sinkTo(sink): unknown }, options: RunOptions = {}) {
  const out = store();
  await site().run((job) => build(job).sinkTo(out.sink), options);
  return out.records;
}

export const until = (condition: () => unknown) => vi.waitUntil(condition, { timeout: 30_000, interval: 2 });

export const range = (length: number, from = 0) => Array.from({ length }, (_, index) => from + index);

export const ascending = (numbers: unknown[]) => (numbers as number[]).toSorted((a, b) => a - b);

/** A function that throws on its first calls. */
export function failing(times: number, error: Error = new Error("an outage")) {
  return () => {
    if (times-- > 0) throw error;
  };
}

import { join } from "node:path";
import { Job, type JobHandle, type JobResult, type RunOptions, type Source, type SourceOptions } from "penstock";
import { onTestFinished, vi } from "vitest";
import { fileSink } from "../src/file/index.js";
import { jsonLines } from "../src/formats/index.js";
import { committed, scratch } from "./directories.js";

type Options<T> = RunOptions & SourceOptions<T>;

export interface CopyJob<T> {
  start(options?: Options<T>): JobHandle;
  run(options?: Options<T>): Promise<JobResult>;
  /** Reads slowly, and stops once there are `records` more in the output. */
  stopAfter(records: number, options?: Options<T>): Promise<JobResult>;
  untilOutputHas(records: number): Promise<unknown>;
  output(): T[];
}

/** A job that copies a source to files. Every run resumes the one before. */
export function copyJob<T>(source: Source<T>): CopyJob<T> {
  const directory = scratch();
  const out = join(directory, "out");
  const copy: CopyJob<T> = {
    start({ watermarks, recordsPerSecond, ...options } = {}) {
      const job = new Job({ name: "copy", state: join(directory, "state"), checkpointInterval: "20ms" });
      job.source(source, { watermarks, recordsPerSecond }).sinkTo(fileSink<T>({ path: out, format: jsonLines() }));
      const handle = job.start(options);
      onTestFinished(() => handle.stop().then(ignore, ignore));
      return handle;
    },
    run: (options) => copy.start(options).result,
    async stopAfter(records, options) {
      const goal = copy.output().length + records;
      const handle = copy.start({ recordsPerSecond: 200, ...options });
      await Promise.race([copy.untilOutputHas(goal), handle.result]);
      return handle.stop();
    },
    untilOutputHas: (records) => vi.waitUntil(() => committed(out).length >= records, { timeout: 30_000, interval: 5 }),
    output: () => committed(out).map((line) => JSON.parse(line) as T),
  };
  return copy;
}

function ignore(): void {}

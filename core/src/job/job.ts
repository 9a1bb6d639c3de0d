import { FatalError } from "../base/errors.js";
import { checkOptions, describe } from "../base/options.js";
import { GRAPH, type Graph } from "../graph/graph.js";
import { checkRunOptions, type RunOptions } from "../graph/run-options.js";
import type { JobHandle, JobResult } from "../runtime/job-handle.js";
import { launchGraph } from "../runtime/launch.js";
import type { Source } from "../source/source.js";
import { checkWatermarkStrategy, type WatermarkStrategy } from "../time/watermark-strategy.js";
import { Flow } from "./flow.js";
import { SourceStreamBuilder } from "./stream.js";
import type { SourceStream } from "./stream-types.js";

const MOST_KEY_GROUPS = 32_768;

/** What makes a job, and how it runs unless told otherwise. */
export interface JobOptions extends RunOptions {
  /** Stored in the state, which no job of another name can resume. */
  name: string;
  /** The number of key groups, 128 by default and 32,768 at most. It cannot change once there is state. */
  maxParallelism?: number;
}

/** How a job reads a source. */
export interface SourceOptions<T> {
  /** Gives the records event time, which windows and event-time timers need. */
  watermarks?: WatermarkStrategy<T>;
  /**
   * For the whole source, and holds from the first record with no burst. However large the connector's fetches are, a
   * checkpoint can fall within a tenth of a second's records.
   */
  recordsPerSecond?: number;
}

/**
 * A pipeline. Its methods only describe it; nothing is read until it runs. A job file (.ts, .mts, .js, .mjs)
 * default-exports one, and every thread imports that file, so it must describe the same job each time.
 */
export class Job {
  /** @internal */
  readonly [GRAPH]: Graph;

  /** @throws {@link FatalError} for an option that is unknown or out of range. */
  constructor(options: JobOptions) {
    checkRunOptions("new Job", options, { name: "string", maxParallelism: "positive integer?" });
    const { name, maxParallelism = 128 } = options;
    if (maxParallelism > MOST_KEY_GROUPS) {
      throw new FatalError(
        `new Job: option "maxParallelism" must be ${MOST_KEY_GROUPS} or less, not ${maxParallelism}.`,
      );
    }
    this[GRAPH] = { name, maxParallelism, options: { ...options }, nodes: [] };
  }

  /** Begins a stream. */
  source<T>(source: Source<T>, options: SourceOptions<T> = {}): SourceStream<T> {
    if (typeof source?.createReader !== "function")
      throw new FatalError(`job.source takes a source, not ${describe(source)}.`);
    checkOptions("job.source", options, { watermarks: "object?", recordsPerSecond: "positive number?" });
    const { watermarks, recordsPerSecond = Infinity } = options;
    if (watermarks) checkWatermarkStrategy(watermarks);
    const identity = { type: "source", kind: "source", signature: source.target } as const;
    return new SourceStreamBuilder(
      Flow.after(this[GRAPH], { ...identity, inputs: [], source, watermarks, recordsPerSecond }),
    );
  }

  /** Runs in this thread, resuming from `state`. A job that has finished does nothing and says so. */
  run(options?: RunOptions): Promise<JobResult> {
    return this.start(options).result;
  }

  /** As `run`, with a handle by which to watch and stop the job. */
  start(options: RunOptions = {}): JobHandle {
    return launchGraph(this[GRAPH], options);
  }
}

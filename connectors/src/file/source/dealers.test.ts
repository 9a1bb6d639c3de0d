import { join } from "node:path";
import { count, Job, tumbling, type JobResult, type RunOptions } from "penstock";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { asText, committed, scratch } from "../../../test/directories.js";
import { jsonLines } from "../../formats/index.js";
import { fileSink, fileSource, type FileSourceOptions } from "../index.js";

const FILES = 6;
const TIMES = 12_000;

/** Each time once, in files that all span the whole period, or that follow each other. */
function timesIn(layout: "overlapping" | "consecutive", times = TIMES): string {
  const each = times / FILES;
  const time = (file: number, row: number): number =>
    layout === "overlapping" ? row * FILES + file : file * each + row;
  const content = (file: number): string => asText(Array.from({ length: each }, (_, row) => String(time(file, row))));
  return scratch(Object.fromEntries(Array.from({ length: FILES }, (_, file) => [`${file}.jsonl`, content(file)])));
}

function windowJob(options: Omit<FileSourceOptions<number>, "format">): {
  run(options: RunOptions & { stopEarly?: boolean }): Promise<JobResult>;
  counts(): string[];
} {
  const directory = scratch();
  const out = join(directory, "out");
  return {
    counts: () => committed(out),
    async run({ stopEarly, ...runOptions }) {
      const job = new Job({ name: "windows", state: join(directory, "state") });
      job
        .source(fileSource({ ...options, format: jsonLines<number>() }), {
          watermarks: { timestamp: (time) => time },
          recordsPerSecond: stopEarly ? 500 : undefined,
        })
        .keyBy(() => "all")
        .window(tumbling(100))
        .aggregate(count())
        .map(({ value }) => value)
        .sinkTo(fileSink({ path: out, format: jsonLines() }));
      const handle = job.start(runOptions);
      if (!stopEarly) return handle.result;
      await vi.waitUntil(() => handle.progress().recordsIn > 100, 30_000);
      return handle.stop();
    },
  };
}

const FULL_WINDOWS = Array.from({ length: TIMES / 100 }, () => "100");

describe("a fileSource with watermarks", () => {
  it.each([
    ["overlapping", {}],
    ["consecutive", {}],
    ["consecutive", { inTimeOrder: true }],
  ] as const)("makes no record of %s files late, across a rescale, with %j", async (layout, options) => {
    const job = windowJob({ path: timesIn(layout), ...options });
    expect(await job.run({ parallelism: 3, stopEarly: true })).toMatchObject({ status: "stopped", lateRecords: 0 });
    expect(await job.run({ parallelism: 2 })).toMatchObject({ lateRecords: 0 });
    expect(job.counts()).toEqual(FULL_WINDOWS);
  });

  it.each([1, 3])("warns once and holds the watermark while files wait, at parallelism %i", async (parallelism) => {
    const log = vi.spyOn(process.stderr, "write").mockReturnValue(true);
    onTestFinished(() => log.mockRestore());
    const job = windowJob({ path: timesIn("overlapping"), maxOpenFiles: 2 });
    expect(await job.run({ parallelism })).toMatchObject({ lateRecords: 0 });
    expect(job.counts()).toEqual(FULL_WINDOWS);
    expect(log.mock.calls.filter(([line]) => String(line).includes("maxOpenFiles"))).toHaveLength(1);
  });

  it("reads the slowest file first, so that later files wait", async () => {
    const times = 600_000;
    let read = 0;
    let lead = 0;
    const job = new Job({ name: "aligned", state: join(scratch(), "state") });
    job
      .source(fileSource({ path: timesIn("consecutive", times), format: jsonLines<number>() }), {
        watermarks: { timestamp: (time) => time },
      })
      .filter((time) => ((lead = Math.max(lead, read++ - time)), false))
      .sinkTo(fileSink({ path: scratch(), format: jsonLines() }));
    await job.run();
    // Read evenly, the first file would end after all but its own share of the records.
    expect(read).toBe(times);
    expect(lead).toBeLessThan(times / 3);
  });
});

import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { count, fromSequence, tumbling, type Job, type RunOptions } from "../src/index.js";
import { feed } from "./support/feed.js";
import { get, PATIENTLY, scrape } from "./support/http.js";
import { AT_ONCE, failing, site, store } from "./support/jobs.js";

const IN_EVENT_TIME = { watermarks: { timestamp: (time: number) => time } };

async function watch(build: (job: Job) => unknown, options: RunOptions = {}) {
  const job = site({ ui: 0, restart: AT_ONCE }).start(build, options);
  const url = await job.uiUrl();
  const status = async () => JSON.parse((await get(url, "/dashboard.json")).body);
  return { job, status, metrics: () => scrape(url), health: () => get(url, "/healthz") };
}

/** A promise, and the function that resolves it. */
function gate() {
  let open: () => void;
  const opened = new Promise<void>((resolve) => (open = resolve));
  return { opened, open };
}

describe("/metrics", () => {
  it("has its series before the job has done anything", async () => {
    const { opened, open } = gate();
    const { metrics } = await watch((job) =>
      job.source(feed().source).sinkTo({ ...store().sink, fence: () => opened }),
    );
    expect(await metrics().finally(open)).toMatchObject({
      penstock_records_in_total: 0,
      penstock_records_out_total: 0,
      penstock_watermark_lag_seconds: 0,
      penstock_checkpoints_completed_total: 0,
      penstock_checkpoints_failed_total: 0,
      penstock_restarts_total: 0,
      'penstock_pending_commits{sink="sink-1"}': 0,
      'penstock_task_busy_seconds_total{task="source-1",subtask="0"}': 0,
    });
  });

  it("counts records, late ones and checkpoints, and measures the watermark's lag", async () => {
    const input = feed<number>("in");
    const { metrics, status } = await watch((job) =>
      job
        .source(input.source, IN_EVENT_TIME)
        .keyBy(() => "all")
        .window(tumbling("1s"))
        .aggregate(count())
        .sinkTo(store().sink),
    );
    const anHourAgo = Date.now() - 3_600_000;
    await input.send("in", anHourAgo - 5000, anHourAgo, anHourAgo - 9000);
    await expect.poll(metrics, PATIENTLY).toMatchObject({
      penstock_records_in_total: 3,
      penstock_records_out_total: 1,
      penstock_late_records_total: 1,
      'penstock_task_records_total{task="window-1",subtask="0"}': 3,
    });
    const before = Date.now();
    const found = await metrics();
    expect(found.penstock_watermark_lag_seconds * 1000).toBeGreaterThanOrEqual(before - anHourAgo);
    expect(found.penstock_watermark_lag_seconds * 1000).toBeLessThanOrEqual(Date.now() - anHourAgo + 2);
    for (const name of ["duration_seconds", "size_bytes", "written_bytes_total"])
      expect(found[`penstock_checkpoint_${name}`]).toBeGreaterThan(0);
    expect((await status()).checkpoints[0].outcome.totalBytes).toBeGreaterThan(0);
  });

  it("has a source's lag and a connector's own metrics", async () => {
    const { source } = feed();
    const measured = {
      ...source,
      createReader(context) {
        context.metrics.gauge("lag", () => 21);
        context.metrics.counter('odd "name"\n').add(1);
        return source.createReader(context);
      },
    };
    const { metrics } = await watch((job) => job.source(measured).sinkTo(store().sink), { parallelism: 2 });
    await expect.poll(metrics, PATIENTLY).toMatchObject({
      'penstock_source_lag{source="source-1"}': 42,
      'penstock_connector_metric{operator="source-1",metric="odd \\"name\\"\\n"}': 2,
    });
  });

  it("takes no counter back at a restart, and tells its cause without secrets", async () => {
    const [input, fail] = [feed<number>("in"), failing(1, new Error("no way to postgres://me:hunter2@db"))];
    const { opened, open } = gate();
    let attempts = 0;
    const { sink } = store();
    const { metrics, status } = await watch(
      (job) =>
        job
          .source(input.source)
          .map((n) => n === 3 && fail())
          .sinkTo({ ...sink, fence: () => (++attempts > 1 ? opened : undefined) }),
      { checkpointInterval: "1h" },
    );
    input.push("in", 1, 2);
    await expect.poll(metrics, PATIENTLY).toMatchObject({ penstock_records_in_total: 2 });
    input.push("in", 3);
    await expect.poll(() => attempts, PATIENTLY).toBe(2);
    const [found, { phase, restarts }] = await Promise.all([metrics(), status()]).finally(open);
    expect(found).toMatchObject({ penstock_records_in_total: 2, penstock_restarts_total: 1 });
    expect(found.penstock_restarting_seconds_total).toBeGreaterThan(0);
    expect([phase, restarts[0].cause]).toEqual(["restarting", expect.stringContaining("postgres://me:***@db")]);
  });

  it("shows a slow sink as busy, and the task before it as backpressured", async () => {
    const slow = {
      guarantee: "at-least-once",
      createWriter: () => ({ write: () => sleep(20), prepareCommit: () => [] }),
    } as const;
    const { metrics, status } = await watch(
      (job) =>
        job
          .source(fromSequence({ from: 1 }))
          .rebalance()
          .sinkTo(slow),
      {
        checkpointInterval: "1h",
      },
    );
    const shares = async () =>
      (await status()).tasks.map((task) => [task.busy > 0.5, task.backpressured > 0.5, task.rate > 0]);
    await expect.poll(shares, PATIENTLY).toEqual([
      [false, true, true],
      [true, false, true],
    ]);
    const found = await metrics();
    expect(found['penstock_task_backpressured_seconds_total{task="source-1",subtask="0"}']).toBeGreaterThan(0);
    expect(found['penstock_task_backpressured_seconds_total{task="sink-1",subtask="0"}']).toBe(0);
  });
});

describe("/healthz", () => {
  it("passes while the job is idle, fails while a commit hangs, and passes again", async () => {
    const [input, { opened, open }] = [feed("in"), gate()];
    const { health, metrics } = await watch(
      (job) => job.source(input.source).sinkTo(store({ beforeCommit: () => opened }).sink),
      {
        ui: { port: 0, stuckAfter: 300 },
      },
    );
    await sleep(600);
    await expect.poll(health, PATIENTLY).toMatchObject({ status: 200, body: "ok\n" });
    input.push("in", 1);
    await expect
      .poll(metrics, PATIENTLY)
      .toMatchObject({ penstock_healthy: 0, 'penstock_pending_commits{sink="sink-1"}': 1 });
    expect(await health().finally(open)).toMatchObject({ status: 503, body: expect.stringContaining("No checkpoint") });
    await expect
      .poll(metrics, PATIENTLY)
      .toMatchObject({ penstock_healthy: 1, 'penstock_pending_commits{sink="sink-1"}': 0 });
  });

  it("fails when the job restarts in a loop", async () => {
    const input = feed("in");
    const { health, metrics, status } = await watch((job) =>
      job.source(input.source).sinkTo(store({ beforeCommit: failing(3) }).sink),
    );
    input.push("in", 1);
    await expect
      .poll(health, PATIENTLY)
      .toMatchObject({ status: 503, body: "The job has restarted 3 times in a row.\n" });
    expect(await metrics()).toMatchObject({ penstock_checkpoints_failed_total: 1, penstock_restarts_total: 3 });
    expect((await status()).checkpoints).toContainEqual(expect.objectContaining({ outcome: { failure: "an outage" } }));
  });
});

describe("what holds event time back", () => {
  it.for([1, 2])("is the split with the lowest watermark, or with none, at parallelism %i", async (parallelism) => {
    const input = feed<number>("a", "b", "c");
    const { status } = await watch((job) => job.source(input.source, IN_EVENT_TIME).sinkTo(store().sink), {
      parallelism,
    });
    const expectHolder = (split: string, watermark: number | null) =>
      expect.poll(status, PATIENTLY).toMatchObject({ eventTime: { holder: { source: "source-1", split }, watermark } });
    await Promise.all([input.send("a", 2e12), input.send("c", 3e12)]);
    await expectHolder("b", null);
    await input.send("b", 4e12);
    await expectHolder("a", 2e12 - 1);
    input.close("a");
    await expectHolder("c", 3e12 - 1);
  });

  it("is never an idle split", async () => {
    const input = feed<number>("a");
    const watermarks = { ...IN_EVENT_TIME.watermarks, idleAfter: 50 };
    const { status } = await watch((job) => job.source(input.source, { watermarks }).sinkTo(store().sink));
    await expect
      .poll(status, PATIENTLY)
      .toMatchObject({ eventTime: { holder: null, splits: [{ id: "a", state: "idle" }] } });
  });

  it("is the enumerator, while it holds the watermark for splits to come", async () => {
    const input = feed<number>("a");
    const holding = {
      ...input.source,
      createEnumerator(context, restored) {
        context.holdWatermark(1e12);
        return input.source.createEnumerator({ ...context, holdWatermark() {} }, restored);
      },
    };
    const { status } = await watch((job) => job.source(holding, IN_EVENT_TIME).sinkTo(store().sink));
    await input.send("a", 2e12);
    await expect.poll(status, PATIENTLY).toMatchObject({ eventTime: { watermark: 1e12, holder: { split: null } } });
  });
});

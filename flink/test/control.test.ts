import { describe, expect, it } from "vitest";
import { countingProject, numbersIn, upTo } from "../../cli/test/support/counting-job.js";
import { expectShortError, expectSuccess } from "../../cli/test/support/expectations.js";
import { expectFlinkResults, FLIGHT_DATA } from "../../cli/test/support/flight-jobs.js";
import { createSandbox, inRepository, IS_FULL_DEPTH } from "../../cli/test/support/sandbox.js";
import { flightsAt, onFlink, rest, runningJobs, untilMoreOutput, useFlink } from "./support.js";

const SLOWLY = { env: { RATE: "1000" } };

const locally = (name: string, ...flags: string[]) => [
  ...["run", inRepository(`examples/flights/jobs/${name}.ts`), "--parallelism", "2", "--checkpoint-interval", "200ms"],
  ...[...flags, "--", FLIGHT_DATA, "out"],
];

/** Numbers wait for a rule, which is sent once, at the very start. */
const BROADCAST = `
  .keyBy((n) => n % 50)
  .withBroadcast(job.source(penstock.fromCollection([1_000_000])).uid("rules"), {
    onBroadcast: (rule, rules) => void rules.set("offset", rule),
    onRecord: (n, rules, context) => context.emit(rules.has("offset") ? n : -n),
  })`;

/** One split gives a record at each of two far-apart times, and the other falls silent after the first. */
const QUIET_SPLIT = `
  import { count, Job, tumbling } from "penstock";
  import { fileSink, fileSource } from "penstock/file";
  import { jsonLines } from "penstock/formats";
  const job = new Job({ name: "quiet" });
  job
    .source(fileSource({ path: "in", format: jsonLines<number>(), tail: true }), {
      watermarks: { timestamp: (time) => time, idleAfter: process.env.IDLE_AFTER },
    })
    .keyBy(() => "all")
    .window(tumbling("1s"))
    .aggregate(count())
    .map(({ window }) => window.start)
    .sinkTo(fileSink({ path: "out", format: jsonLines() }));
  export default job;`;

describe.runIf(IS_FULL_DEPTH)("a job on Flink", () => {
  const flink = useFlink();

  it("takes over a local run's savepoint, and gives one from which a local run finishes", async () => {
    const sandbox = createSandbox();
    const local = sandbox.start(locally("weather-window-join", "--state", "local"), SLOWLY);
    await untilMoreOutput(sandbox, local);
    expectSuccess(await sandbox.run(["stop", "--state", "local", "--savepoint", "first"]));
    const wrongState = flightsAt(flink(), "weather-window-join", 3, ["--state", "local"]);
    expectShortError(await sandbox.run(wrongState), "holds the state of a job that ran without Flink");

    const moved = sandbox.start(flightsAt(flink(), "weather-window-join", 3, ["--from", "first"]), SLOWLY);
    await untilMoreOutput(sandbox, moved);
    const stop = await sandbox.run(["stop", "--state", "state", "--savepoint", "second"]);
    expectSuccess(stop);
    expectSuccess(await moved.ended);
    expect(await runningJobs(flink())).toEqual([]);
    expectShortError(await sandbox.run(locally("weather-window-join", "--state", "state")), "a job on Flink");
    expectShortError(await sandbox.run(["stop", "--state", "state"]), "is not running on");

    expectSuccess(await sandbox.run(locally("weather-window-join", "--state", "back", "--from", stop.stdout.trim())));
    expectFlinkResults(sandbox, "weather-window-join");
  });

  it("keeps an imported state in Flink's backend, where a savepoint on the way changes nothing", async () => {
    const sandbox = createSandbox();
    const local = sandbox.start(locally("turnarounds", "--state", "local"), SLOWLY);
    await untilMoreOutput(sandbox, local);
    expectSuccess(await sandbox.run(["stop", "--state", "local", "--savepoint", "first"]));
    const moved = sandbox.start(flightsAt(flink(), "turnarounds", 3, ["--from", "first"]), SLOWLY);
    await untilMoreOutput(sandbox, moved);
    const savepoint = await sandbox.run(["savepoint", "--state", "state", "second"]);
    expectSuccess(savepoint);
    expectSuccess(await sandbox.run(["inspect", savepoint.stdout.trim()]));
    await untilMoreOutput(sandbox, moved);

    const [id] = await runningJobs(flink());
    expect(await rest(flink(), `/jobs/${id}/checkpoints/config`)).toMatchObject({
      state_backend: "EmbeddedRocksDBStateBackend",
    });
    const sizes = async () => (await rest(flink(), `/jobs/${id}/checkpoints`)).latest.completed;
    await expect
      .poll(() => sizes().then((last) => last.checkpointed_size < last.state_size), { timeout: 20_000 })
      .toBe(true);
    expectSuccess(await sandbox.run(["stop", "--state", "state"]));
    expect(sandbox.list("state/flink/keyed")).toEqual([]);

    expectSuccess(await sandbox.run(flightsAt(flink(), "turnarounds", 2, ["--from", "first"])));
    expectFlinkResults(sandbox, "turnarounds");
  });

  it("fires its open windows when it is drained, though its command was killed", async () => {
    const sandbox = countingProject(
      `.keyBy((n) => n % 3).window(tumbling("1000d")).aggregate(count()).map(({ value }) => value)`,
    );
    const running = sandbox.start(onFlink(flink(), "job.ts", 2));
    await running.until("it had checkpoints", () => sandbox.list("state/flink/log").some((name) => Number(name) > 6));
    await running.signal("SIGKILL");
    expect(sandbox.committedLines()).toEqual([]);
    const stop = await sandbox.run(["stop", "job.ts", "--state", "state", "--drain"]);
    expect(stop.stderr).toContain("The job has finished.");
    expect(sandbox.committedLines()).toHaveLength(3);
  });

  it("gives broadcast state to the subtasks that a rescale adds", async () => {
    const sandbox = countingProject(BROADCAST);
    const runAt = async (parallelism: number) => {
      const running = sandbox.start(onFlink(flink(), "job.ts", parallelism));
      for (let times = 0; times < 3; times++) await untilMoreOutput(sandbox, running);
      expectSuccess(await running.signal("SIGTERM"));
    };
    await runAt(1);
    const early = numbersIn(sandbox).filter((n) => n < 0);
    await runAt(4);
    const all = numbersIn(sandbox);
    expect(all.filter((n) => n < 0)).toEqual(early);
    expect(new Set(all.map(Math.abs)).size).toBe(all.length);
  });

  it("refuses a changed job without harm to the one that runs, and drops state only when told", async () => {
    const counted = (uid: string) => `.keyBy(() => 0).reduce((count) => count + 1).uid("${uid}")`;
    const sandbox = countingProject(`.map(() => 1)${counted("before")}`);
    sandbox.write({ "changed.ts": sandbox.read("job.ts").replace('"before"', '"after"') });
    const running = sandbox.start(onFlink(flink(), "job.ts", 2));
    await untilMoreOutput(sandbox, running);
    expectShortError(await sandbox.run(onFlink(flink(), "changed.ts", 2)), '"before", which the job has not');
    await untilMoreOutput(sandbox, running);
    expectSuccess(await running.signal("SIGINT"));
    expect(numbersIn(sandbox)).toEqual(upTo(numbersIn(sandbox).length));

    await untilMoreOutput(sandbox, sandbox.start(onFlink(flink(), "changed.ts", 2, ["--allow-dropped-state"])));
    expect(numbersIn(sandbox).slice(0, 3)).toEqual([1, 1, 2]);
  });

  it("waits for a quiet split, unless that may go idle", async () => {
    const sandbox = createSandbox({
      "job.ts": QUIET_SPLIT,
      "in/busy": "1000000000000\n1000000009000\n",
      "in/quiet": "1000000000001\n",
    });
    const waiting = sandbox.start(onFlink(flink(), "job.ts", 2));
    await waiting.until("it had checkpoints", () => sandbox.list("state/flink/log").some((name) => Number(name) > 12));
    expect(sandbox.committedLines()).toEqual([]);
    const idling = sandbox.start(onFlink(flink(), "job.ts", 2, ["--fresh"]), { env: { IDLE_AFTER: "500ms" } });
    await untilMoreOutput(sandbox, idling);
    expect(sandbox.committedLines()).toEqual(["1000000000000"]);
  });

  it("fires processing-time timers while no record comes", async () => {
    const sandbox = countingProject(`
      .filter((n) => n === 1)
      .keyBy((n) => n)
      .process({
        onRecord: (_, context) => context.setTimer(Date.now() + 1000, "processing"),
        onTimer: (_, context) => context.emit(42),
      })`);
    await untilMoreOutput(sandbox, sandbox.start(onFlink(flink(), "job.ts", 2)));
    expect(numbersIn(sandbox)).toEqual([42]);
  });
});

import { FencedError } from "../../src/checkpoint/checkpoint-log.js";
import { GRAPH } from "../../src/graph/graph.js";
import { Plan } from "../../src/graph/plan.js";
import { inThreadExecutor } from "../../src/runtime/executors/in-thread.js";
import { resolveSettings } from "../../src/runtime/settings.js";
import { Supervisor } from "../../src/runtime/supervisor.js";
import { randomJob } from "./random-job.js";
import { Dice, Process, World } from "./world.js";

const PATIENCE_MS = 60_000;

/** Runs a random job through kills, freezes, stops, rescales and failing calls. Returns what went wrong, and what happened. */
export async function simulate(seed: number) {
  const dice = new Dice(seed);
  const world = new World(dice);
  const job = randomJob(world);
  const happened = { kills: 0, zombies: 0, stops: 0, restarts: 0, failedCheckpoints: 0, checkpoints: 0 };
  const logs: string[] = [];
  const runs = [];
  let ids = 0;

  function start() {
    const process = new Process(world);
    const plan = new Plan(job.build(process)[GRAPH]);
    const settings = resolveSettings(plan.graph, {
      parallelism: dice.between(1, 4),
      checkpointInterval: dice.pick([1, 10, 30, 100]),
      checkpointTimeout: world.faultRate > 0 ? dice.pick([15, 60, 10_000]) : 10_000,
      tolerableCheckpointFailures: dice.pick([0, 2, 100]),
      retainedCheckpoints: dice.between(1, 3),
      restart: { strategy: "fixed-delay", attempts: 1000, delay: dice.between(0, 20) },
    });
    const { clock, storage, deliver } = process;
    const log = ({ message }) => {
      logs.push(`${world.now.toFixed(1)} run ${runs.indexOf(run)}: ${message}`);
      if (message.startsWith("Restarting")) happened.restarts++;
      if (message.startsWith("A checkpoint failed")) happened.failedCheckpoints++;
      const isExpected =
        /starts|resumes|already finished|injected|timed out|fenced by|has forgotten|to be retried|abandoned/;
      world.check(isExpected.test(message), `logged: ${message}`);
    };
    const executor = inThreadExecutor(plan, clock, deliver);
    const supervisor = new Supervisor(plan, settings, { clock, storage, executor, log, randomId: () => `id${ids++}` });
    const run = { process, supervisor, hasEnded: false, result: undefined, error: undefined };
    runs.push(run);
    supervisor
      .run()
      .then(
        (result) => (run.result = result),
        (error) => (run.error = error),
      )
      .finally(() => (run.hasEnded = true));
    return run;
  }

  // Runs that are left alone race each other; one may fence a later one that claimed first.
  for (let lives = dice.between(0, 6); lives > 0; lives--) {
    world.faultRate = dice.pick([0, 0.002, 0.01]);
    const run = start();
    await world.runUntil(() => run.hasEnded, dice.between(1, 400));
    const fate = run.hasEnded ? "none" : dice.pick(["kill", "kill", "freeze", "stop", "race"]);
    if (fate === "kill") [run.process.state, happened.kills] = ["killed", happened.kills + 1];
    if (fate === "freeze") {
      [run.process.state, happened.zombies] = ["frozen", happened.zombies + 1];
      if (dice.chance(0.6))
        world.schedule(dice.between(0, 600), () => run.process.state === "frozen" && run.process.thaw());
    }
    if (fate === "stop") {
      run.supervisor.stop({ drain: false });
      world.check(await world.runUntil(() => run.hasEnded, PATIENCE_MS), "a stop hung");
      happened.stops++;
    }
  }

  world.faultRate = 0;
  const isFinished = () => runs.some(({ result }) => result?.status === "finished");
  for (let tries = 0; !isFinished() && world.violations.length === 0; tries++) {
    const run = start();
    world.check(tries < 8 && (await world.runUntil(() => run.hasEnded, PATIENCE_MS)), "the job hung");
  }
  for (const { process } of runs) if (process.state === "frozen") process.thaw();
  const survivors = runs.filter(({ process }) => process.state !== "killed");
  world.check(await world.runUntil(() => survivors.every(({ hasEnded }) => hasEnded), PATIENCE_MS), "a zombie hung");
  await world.runUntil(() => false, 100);
  const again = start();
  await world.runUntil(() => again.hasEnded, PATIENCE_MS);

  world.check(again.result?.status === "finished" && again.result.recordsIn === 0, "a finished job ran again");
  for (const { error, result, process, supervisor } of runs) {
    const isExcused = !error || error instanceof FencedError || /injected|timed out/.test(error.message);
    world.check(isExcused, `a run failed: ${error?.stack}`);
    world.check(!(result?.lateRecords > 0), "a record was late");
    world.check(process.state === "killed" || process.timers === 0, "a timer outlived its run");
    happened.checkpoints += supervisor.progress().checkpoints;
  }
  if (runs.length === 2) world.check(runs[0].result?.recordsIn === job.recordsIn, "records were miscounted");
  checkOutput(world, job);
  return { violations: world.violations, happened: { ...happened, faults: world.faults }, logs };
}

function checkOutput(world: World, { sinks, upstreams }) {
  for (const [index, { store, expected }] of sinks.entries()) {
    const { visible, staged, manifests, committed } = store;
    world.check(
      `${visible.toSorted()}` === `${expected}`,
      `sink ${index} has other records: ${visible.length} for ${expected.length}`,
    );
    world.check(staged.size === 0, `sink ${index} has transactions left over`);
    if (!store.hasGlobalCommitter) continue;
    world.check(
      `${[...manifests.values()].flat().sort()}` === `${[...committed].sort()}`,
      `sink ${index} has wrong manifests`,
    );
    world.check(store.sawEndOfInput, `sink ${index} never heard of the end of input`);
  }
  for (const { partitions, make } of upstreams) {
    // A crash right after a hybrid source has moved on may cost the stage before its last acknowledgement.
    for (const { id, items, acknowledged } of make === "hybrid" ? partitions.slice(2) : partitions) {
      world.check(acknowledged === items.length, `${id} was acknowledged up to ${acknowledged} of ${items.length}`);
    }
  }
}

import { FencedError } from "../../src/checkpoint/checkpoint-log.js";
import { Lineage, type Run } from "./lineage.js";
import { Dice, World } from "./world.js";

const PATIENCE_MS = 60_000;

/**
 * Runs a random job through kills, freezes, stops, rescales, savepoints, starts from them and failing calls. Returns what
 * went wrong, and what happened.
 */
export async function simulate(seed: number) {
  const dice = new Dice(seed);
  const world = new World(dice);
  const lineage = new Lineage(world);
  const { runs, logs, shelf, generations } = lineage;
  const happened = { kills: 0, zombies: 0, stops: 0, upgrades: 0, rollbacks: 0, freshStarts: 0, checkpoints: 0 };

  async function startFromSavepoint(from) {
    const isSameState = dice.chance(0.4);
    // One that has yet to claim the state would take over the new job, with the old job's stores.
    for (const run of runs) if (!run.hasEnded && (!run.hasClaimed || dice.chance(0.5))) run.process.state = "killed";
    lineage.goOnFrom(from, { isSameState });
    happened[from.savepoint.isLast ? "upgrades" : "rollbacks"]++;
    if (!isSameState) return undefined;
    happened.freshStarts++;
    const run = lineage.start({ fresh: true });
    world.check(await world.runUntil(() => run.hasClaimed, PATIENCE_MS), "a fresh start never got its claim");
    return run;
  }

  // Runs that are left alone race each other; one may fence a later one that claimed first.
  let started: Run | undefined;
  for (let lives = dice.between(0, 6); lives > 0; lives--) {
    world.faultRate = dice.pick([0, 0.002, 0.01]);
    const [run, lifetime] = [started ?? lineage.start(), dice.between(1, 400)];
    for (let left = dice.pick([0, 1, 1, 3]); left > 0; left--) {
      run.process.schedule(dice.between(0, lifetime), () => lineage.askForSavepoint(run));
    }
    await world.runUntil(() => run.hasEnded, lifetime);
    const fate = run.hasEnded ? "none" : dice.pick(["kill", "kill", "freeze", "stop", "upgrade", "race"]);
    if (fate === "kill") [run.process.state, happened.kills] = ["killed", happened.kills + 1];
    if (fate === "freeze") {
      [run.process.state, happened.zombies] = ["frozen", happened.zombies + 1];
      if (dice.chance(0.6))
        world.schedule(dice.between(0, 600), () => run.process.state === "frozen" && run.process.thaw());
    }
    if (fate === "stop" || fate === "upgrade") {
      if (fate === "stop") run.supervisor.stop({ drain: false });
      else lineage.askForSavepoint(run, { drain: false });
      world.check(await world.runUntil(() => run.hasEnded, PATIENCE_MS), "a stop hung");
      happened.stops++;
    }
    const from = shelf.find(run.result?.savepoint) ?? (dice.chance(0.4) ? dice.pick(shelf.savepoints) : undefined);
    started = from && dice.chance(0.85) ? await startFromSavepoint(from) : undefined;
  }

  world.faultRate = 0;
  const isFinished = () => runs.some((run) => run.generation === lineage.current && run.result?.status === "finished");
  for (let tries = 0; !isFinished() && world.violations.length === 0; tries++) {
    const run = lineage.start();
    world.check(tries < 8 && (await world.runUntil(() => run.hasEnded, PATIENCE_MS)), "the job hung");
  }
  for (const { process } of runs) if (process.state === "frozen") process.thaw();
  const survivors = runs.filter(({ process }) => process.state !== "killed");
  const haveAllEnded = () => world.runUntil(() => survivors.every(({ hasEnded }) => hasEnded), PATIENCE_MS);
  if (!(await haveAllEnded())) {
    // Nothing fences a job that was left on another state, and its checkpoints may never meet their timeout.
    for (const { generation, isHurried, supervisor } of survivors) {
      if (isHurried && generation.state !== lineage.current.state) supervisor.stop({ drain: false });
    }
    world.check(await haveAllEnded(), "a zombie hung");
  }
  await world.runUntil(() => false, 100);
  const again = lineage.start();
  await world.runUntil(() => again.hasEnded, PATIENCE_MS);
  await world.runUntil(() => false, PATIENCE_MS);

  world.check(again.result?.status === "finished" && again.result.recordsIn === 0, "a finished job ran again");
  for (const { error, result, process, supervisor, unanswered } of runs) {
    const isExcused = !error || error instanceof FencedError || /injected|timed out/.test(error.message);
    world.check(isExcused, `a run failed: ${error?.stack}`);
    world.check(!(result?.lateRecords > 0), "a record was late");
    world.check(process.state === "killed" || process.timers === 0, "a timer outlived its run");
    world.check(process.state === "killed" || unanswered === 0, "a request for a savepoint got no answer");
    happened.checkpoints += supervisor.progress().checkpoints;
  }
  for (const { mustWarn, logs: said } of generations) {
    // A fault may hide the old state, and then it can only say that it does not know.
    const warning = world.faults > 0 ? /output may repeat|If it was resumed/ : /output may repeat/;
    const hasBegun = said.some((line) => /begins from/.test(line)) && said.some((line) => /its state in/.test(line));
    world.check(!mustWarn || !hasBegun || said.some((line) => warning.test(line)), "output repeats with no warning");
  }
  if (runs.length === 2 && generations.length === 1) {
    world.check(runs[0].result?.recordsIn === lineage.current.job.recordsIn, "records were miscounted");
  }
  checkOutput(world, lineage);
  const times = (text: string) => logs.filter((line) => line.includes(text)).length;
  const logged = {
    restarts: times("Restarting"),
    failedCheckpoints: times("A checkpoint failed"),
    failedSavepoints: times("No savepoint was written"),
  };
  const all = { ...happened, ...logged, savepoints: shelf.savepoints.length, faults: world.faults };
  return { violations: world.violations, happened: all, logs };
}

function checkOutput(world: World, { current, generations }: Lineage) {
  const { sinks, upstreams } = current.job;
  for (const [index, { store, expected }] of sinks.entries()) {
    const { visible, staged, manifests, committed } = store;
    world.check(
      `${visible.toSorted()}` === `${expected}`,
      `sink ${index} has other records: ${visible.length} for ${expected.length}`,
    );
    world.check(staged.size === 0, `sink ${index} has transactions left over`);
    if (!store.hasGlobalCommitter) continue;
    world.check(
      `${[...manifests.values()].flat().sort()}` === `${[...committed.keys()].sort()}`,
      `sink ${index} has wrong manifests`,
    );
    world.check(store.sawEndOfInput, `sink ${index} never heard of the end of input`);
  }
  for (const [index, { partitions, make }] of upstreams.entries()) {
    const copies = generations.flatMap(({ job }) => job.upstreams[index].partitions);
    // A crash right after a hybrid source has moved on may cost the stage before its last acknowledgement.
    for (const { id, items } of make === "hybrid" ? partitions.slice(2) : partitions) {
      const acknowledged = Math.max(...copies.filter((copy) => copy.id === id).map((copy) => copy.acknowledged));
      world.check(acknowledged === items.length, `${id} was acknowledged up to ${acknowledged} of ${items.length}`);
    }
  }
}

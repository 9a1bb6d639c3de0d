// The runs of one random job, through each start from a savepoint.
import { GRAPH } from "../../src/graph/graph.js";
import { Plan } from "../../src/graph/plan.js";
import type { JobResult } from "../../src/index.js";
import { inThreadExecutor } from "../../src/runtime/executors/in-thread.js";
import { resolveSettings } from "../../src/runtime/settings.js";
import { Supervisor } from "../../src/runtime/supervisor.js";
import { randomJob } from "./random-job.js";
import { Shelf, type Shelved } from "./shelf.js";
import { Dice, Process, type World } from "./world.js";

const EXPECTED_LOGS = [
  /starts|resumes|already finished|injected|timed out|fenced by|has forgotten|to be retried|abandoned/,
  /as the savepoint|from th(e|at) savepoint|output may repeat|stopped at this savepoint|finished or was drained/,
  /set aside|newer process has taken over|begun its last checkpoint/,
];

/** A job with an id of its own. It has its own copy of the input and of the stores, so that older ones may run on. */
interface Generation {
  job: ReturnType<typeof randomJob>;
  state: string;
  from?: Shelved;
  mustWarn?: boolean;
  logs: string[];
}

export interface Run {
  process: Process;
  supervisor: Supervisor;
  generation: Generation;
  /** Its checkpoints have a short timeout. */
  isHurried: boolean;
  hasClaimed: boolean;
  hasEnded: boolean;
  unanswered: number;
  result?: JobResult;
  error?: Error;
}

export class Lineage {
  readonly runs: Run[] = [];
  readonly logs: string[] = [];
  readonly generations: Generation[] = [];
  readonly shelf: Shelf;
  readonly #jobSeed: number;
  #ids = 0;

  constructor(readonly world: World) {
    this.shelf = new Shelf(world);
    this.#jobSeed = world.dice.between(0, 2 ** 30);
    this.generations.push({ job: randomJob(world, new Dice(this.#jobSeed)), state: "state-0", logs: [] });
  }

  get current() {
    return this.generations.at(-1);
  }

  /** Later runs start from the savepoint, and must write exactly what was not committed up to it. */
  goOnFrom(from: Shelved, { isSameState }: { isSameState: boolean }) {
    const job = randomJob(this.world, new Dice(this.#jobSeed));
    job.sinks.forEach(({ store }, index) => store.succeed(from.stores[index], from.output[index]));
    // It can tell only from the state that the savepoint came from, and that must not have been replaced since.
    const ranOn = from.stores.some((store, index) => store.visible.length > from.output[index].length);
    const mustWarn = ranOn && (!from.savepoint.isLast || from.stores[0] === this.current.job.sinks[0].store);
    const state = isSameState ? this.current.state : `state-${this.generations.length}`;
    this.generations.push({ job, state, from, mustWarn, logs: [] });
  }

  start({ fresh = false } = {}) {
    const { world, current: generation } = this;
    const { dice } = world;
    const process = new Process(world);
    const plan = new Plan(generation.job.build(process)[GRAPH]);
    const chosen = resolveSettings(plan.graph, {
      parallelism: dice.between(1, 4),
      checkpointInterval: dice.pick([1, 10, 30, 100]),
      checkpointTimeout: world.faultRate > 0 ? dice.pick([15, 60, 10_000]) : 10_000,
      tolerableCheckpointFailures: dice.pick([0, 2, 100]),
      retainedCheckpoints: dice.between(1, 3),
      restart: { strategy: "fixed-delay", attempts: 1000, delay: dice.between(0, 20) },
      from: generation.from?.location,
      fresh,
    });
    // With 0, state is compacted in rounds, as a large one is.
    const settings = { ...chosen, smallStateBytes: dice.pick([0, chosen.smallStateBytes]) };
    const supervisor = new Supervisor(plan, settings, {
      clock: process.clock,
      storage: process.storage(generation.state),
      savepoints: this.shelf.store(
        process,
        generation.job.sinks.map(({ store }) => store),
      ),
      executor: inThreadExecutor(plan, process.clock, process.deliver),
      log: ({ message }) => this.#log(run, message),
      randomId: () => `id${this.#ids++}`,
    });
    const isHurried = settings.checkpointTimeout < 10_000;
    const run: Run = { process, supervisor, generation, isHurried, hasClaimed: false, hasEnded: false, unanswered: 0 };
    this.runs.push(run);
    supervisor
      .run()
      .then(
        (result) => (run.result = result),
        (error) => (run.error = error),
      )
      .finally(() => (run.hasEnded = true));
    return run;
  }

  askForSavepoint(run: Run, thenStop?: { drain: boolean }) {
    run.unanswered++;
    run.supervisor
      .savepoint("shelf", thenStop)
      .then(
        (location) => this.world.check(this.shelf.find(location) !== undefined, `${location} is not there`),
        // A stop with a directory that is no use stops nothing.
        () => thenStop && run.supervisor.stop(thenStop),
      )
      .finally(() => run.unanswered--);
  }

  #log(run: Run, message: string) {
    this.logs.push(`${this.world.now.toFixed(1)} run ${this.runs.indexOf(run)}: ${message}`);
    run.generation.logs.push(message);
    run.hasClaimed ||= /with its state in|already finished/.test(message);
    const isExpected = EXPECTED_LOGS.some((pattern) => pattern.test(message));
    this.world.check(isExpected, `logged: ${message}`);
    // Only a successor may remove a file that is being copied.
    const isAlone = this.runs.filter(({ generation }) => generation.state === run.generation.state).length === 1;
    this.world.check(!(isAlone && /is gone/.test(message)), `logged: ${message}`);
  }
}

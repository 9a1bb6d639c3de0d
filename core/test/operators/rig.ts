import { noCounts } from "../../src/checkpoint/stored-checkpoint.js";
import { GRAPH } from "../../src/graph/graph.js";
import { fromCollection, Job } from "../../src/index.js";
import { keyGroupOf, ownerOf } from "../../src/state/key.js";

const MAX_PARALLELISM = 8;

export interface Emitted {
  readonly value: unknown;
  readonly timestamp: number;
  /** The name of the side output. */
  readonly side?: string;
}

/** A clock that moves only when it is told to. */
class ManualClock {
  time = 0;
  readonly #timers = new Set<{ at: number; callback: () => void }>();

  now = () => this.time;

  setTimer(delay: number, callback: () => void) {
    const timer = { at: this.time + delay, callback };
    this.#timers.add(timer);
    return () => this.#timers.delete(timer);
  }

  ring() {
    for (const timer of [...this.#timers]) if (timer.at <= this.time && this.#timers.delete(timer)) timer.callback();
  }
}

/**
 * One keyed step of a job, driven by hand as the runtime would drive it. `build` gets two streams that are keyed by the
 * field `key`. Each method returns what the step emitted.
 */
export class Rig {
  readonly clock = new ManualClock();
  readonly counts = noCounts();
  readonly warnings: string[] = [];
  /** What all the state took at the last checkpoint. */
  liveBytes = 0;
  #node;
  #operators = [];
  #emitted: Emitted[] = [];
  #stored = { id: 0, segments: [] as Uint8Array[], watermark: -Infinity };

  constructor(build: (left, right) => unknown) {
    this.#define(build);
    this.#start(1);
  }

  record(value: { key } & Record<string, unknown>, timestamp = NaN, input = 0) {
    const owner = ownerOf(keyGroupOf(value.key, MAX_PARALLELISM), this.#operators.length, MAX_PARALLELISM);
    this.#operators[owner].record(structuredClone(value), timestamp, value.key, input);
    return this.#settle();
  }

  get combining() {
    return this.#node.combining;
  }

  accumulator(key, value: unknown, timestamp: number, weight: number) {
    const owner = ownerOf(keyGroupOf(key, MAX_PARALLELISM), this.#operators.length, MAX_PARALLELISM);
    this.#operators[owner].accumulator(value, timestamp, key, weight);
    return this.#settle();
  }

  watermark(timestamp: number) {
    for (const operator of this.#operators) {
      operator.watermark(timestamp);
      while (operator.catchUp());
    }
    return this.#settle();
  }

  wait(milliseconds: number) {
    this.clock.time += milliseconds;
    return this.#settle();
  }

  checkpoint({ isFull = false } = {}) {
    const { id, segments } = this.#stored;
    const barrier = { checkpointId: id + 1, lastCompleted: id, storeInFull: isFull ? ["step"] : [] };
    const snapshots = this.#operators.map((operator) => operator.checkpoint(barrier));
    this.liveBytes = snapshots.reduce((total, { liveBytes }) => total + liveBytes, 0);
    this.#stored = {
      id: id + 1,
      segments: [...(isFull ? [] : segments), ...snapshots.flatMap(({ segment }) => segment?.bytes ?? [])],
      watermark: Math.max(...snapshots.map(({ watermark }) => watermark)),
    };
    return [];
  }

  /** Takes a checkpoint and goes on from it, perhaps as an edited step or after some time. */
  restore({ parallelism = 1, isFull = false, downFor = 0, build = undefined, mayDrop = false } = {}) {
    this.checkpoint({ isFull });
    for (const operator of this.#operators) operator.close();
    if (build) this.#define(build);
    this.clock.time += downFor;
    this.#start(parallelism, mayDrop);
    return this.#settle();
  }

  #define(build) {
    const job = new Job({ name: "rig" });
    const keyed = () => job.source(fromCollection([])).keyBy(({ key }) => key);
    build(keyed(), keyed());
    this.#node = job[GRAPH].nodes.find(({ type }) => type === "keyed");
  }

  #start(parallelism: number, mayDrop = false) {
    const port = (side?: string) => ({
      record: (value, timestamp) => this.#emitted.push({ value, timestamp, ...(side && { side }) }),
    });
    this.#operators = Array.from({ length: parallelism }, (_, subtask) =>
      this.#node.create({
        label: "step",
        connector: { subtask, parallelism },
        maxParallelism: MAX_PARALLELISM,
        clock: this.clock,
        restored: { ...this.#stored, mayDrop },
        counts: this.counts,
        load: { records: 0 },
        output: { ...port(), watermark() {}, idle() {} },
        sideOutput: port,
        wake() {},
        warnOnce: (message) => this.warnings.push(message),
      }),
    );
  }

  #settle() {
    for (const operator of this.#operators) operator.flush();
    this.clock.ring();
    for (const operator of this.#operators) {
      if (operator.isDue) while (operator.catchUp());
      operator.flush();
    }
    return this.#emitted.splice(0);
  }
}

export const valuesOf = (emitted: Emitted[]) => emitted.map(({ value }) => value);

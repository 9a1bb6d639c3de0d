// A world with one virtual clock, in which every delay, fault and order of events follows from a seed.
import type { Storage } from "../../src/checkpoint/storage.js";
import type { Deliver } from "../../src/runtime/executors/in-thread.js";
import type { Clock } from "../../src/time/clock.js";

/** A small seeded generator (xorshift32 after a multiplicative scramble). */
export class Dice {
  #state;

  constructor(seed: number) {
    this.#state = Math.imul(seed + 1, 0x9e3779b1) | 1;
    for (let round = 0; round < 8; round++) this.fraction();
  }

  fraction() {
    this.#state ^= this.#state << 13;
    this.#state ^= this.#state >>> 17;
    this.#state ^= this.#state << 5;
    return (this.#state >>> 0) / 2 ** 32;
  }

  /** Both included. */
  between(low: number, high: number) {
    return low + Math.floor(this.fraction() * (high - low + 1));
  }

  chance(probability: number) {
    return this.fraction() < probability;
  }

  pick<T>(items: readonly T[]) {
    return items[this.between(0, items.length - 1)];
  }
}

export class World {
  now = 0;
  /** The chance that a call which can fail does. */
  faultRate = 0;
  faults = 0;
  readonly files = new Map<string, Uint8Array>();
  readonly violations: string[] = [];
  /** Latest first. */
  #events: { time: number; run: (() => void) | undefined }[] = [];

  constructor(readonly dice: Dice) {}

  schedule(delay: number, run: () => void) {
    const event = { time: this.now + Math.max(0, delay), run };
    const place = this.#events.findLastIndex(({ time }) => time > event.time);
    this.#events.splice(place + 1, 0, event);
    return () => void (event.run = undefined);
  }

  /** Returns false if the condition did not come true in that much virtual time. */
  async runUntil(condition: () => boolean, limit: number) {
    const deadline = this.now + limit;
    for (;;) {
      // Lets every promise that the last event resolved run its course.
      await new Promise((resolve) => setImmediate(resolve));
      if (condition()) return true;
      while (this.#events.length > 0 && !this.#events.at(-1).run) this.#events.pop();
      if (!(this.#events.at(-1)?.time <= deadline)) return false;
      const { time, run } = this.#events.pop();
      this.now = time;
      run();
    }
  }

  /** Mostly short, now and then long enough to cross a checkpoint. */
  latency() {
    return this.dice.chance(0.03) ? this.dice.between(5, 60) : this.dice.fraction() * 2;
  }

  isFault() {
    const isFault = this.dice.chance(this.faultRate);
    if (isFault) this.faults++;
    return isFault;
  }

  check(holds: boolean, violation: string) {
    if (!holds) this.violations.push(violation);
  }
}

/** A process: nothing of it runs while it is frozen, or after it is killed. */
export class Process {
  state: "running" | "frozen" | "killed" = "running";
  /** Timers that are set and have not fired. */
  timers = 0;
  #held: (() => void)[] = [];
  readonly #channels = new Map<string, number>();

  constructor(readonly world: World) {}

  schedule(delay: number, run: () => void) {
    let isCancelled = false;
    const guarded = () => {
      if (this.state === "frozen") this.#held.push(guarded);
      else if (this.state === "running" && !isCancelled) run();
    };
    const cancel = this.world.schedule(delay, guarded);
    return () => {
      isCancelled = true;
      cancel();
    };
  }

  thaw() {
    this.state = "running";
    // What was due while it was frozen keeps its order, and comes before all that is due later.
    for (const run of this.#held.splice(0)) run();
  }

  pause(delay = this.world.latency()) {
    return new Promise<void>((resolve) => this.schedule(delay, resolve));
  }

  /** A call to the outside, which may fail before or after its effect. */
  async call<T>(name: string, effect: () => T) {
    await this.pause();
    if (this.world.isFault()) throw new Error(`injected: ${name} failed`);
    const result = effect();
    await this.pause();
    if (this.world.isFault()) throw new Error(`injected: the reply to ${name} was lost`);
    return result;
  }

  readonly clock: Clock = {
    now: () => Math.floor(this.world.now),
    elapsed: () => this.world.now,
    yield: () => this.pause(this.world.dice.fraction() / 2),
    setTimer: (delay, callback) => {
      let isSet = true;
      const unset = () => {
        if (isSet) this.timers--;
        isSet = false;
      };
      this.timers++;
      const cancel = this.schedule(delay, () => (unset(), callback()));
      return () => (unset(), cancel());
    },
  };

  readonly deliver: Deliver = (channel, receive) => {
    const arrival = Math.max(this.world.now + this.world.latency(), (this.#channels.get(channel) ?? 0) + 1e-6);
    this.#channels.set(channel, arrival);
    this.schedule(arrival - this.world.now, receive);
  };

  storage(state: string): Storage {
    const { files } = this.world;
    const locate = (name = "") => (name ? `${state}/${name}` : state);
    const below = (folder: string) => [...files.keys()].filter((path) => path.startsWith(`${locate(folder)}/`));
    return {
      locate,
      list: (folder) => this.call("list", () => below(folder).map((path) => path.slice(state.length + 1))),
      read: (name) => this.call("read", () => files.get(locate(name))),
      remove: (name) => this.call("remove", () => void files.delete(locate(name))),
      create: async (name, bytes) => {
        const create = () => !files.has(locate(name)) && Boolean(files.set(locate(name), bytes));
        if (!this.world.isFault()) return this.call("create", create);
        // A request that timed out, and takes effect after its sender has moved on.
        this.world.schedule(this.world.dice.between(1, 50), create);
        throw new Error("injected: create timed out");
      },
    };
  }
}

import { estimateSize } from "../../base/estimate-size.js";
import type { Combining, Operator } from "../../operators/operator.js";
import { keyId, type Key, type KeyId } from "../../state/key.js";
import { TimerHeap } from "../../time/timer-heap.js";
import type { ExchangeOutput } from "./exchange-output.js";

/** The records of one key in one pane, folded. */
interface Partial {
  readonly key: Key;
  accumulator: unknown;
  weight: number;
  isSent: boolean;
}

/** A stretch of event time whose records all fall in the same windows. */
interface Pane {
  /** Its last millisecond. */
  readonly time: number;
  readonly partials: Map<KeyId, Partial>;
  index: number;
}

/** All is sent on when this many records, or about this many bytes of them, have been taken. */
const [MOST_RECORDS, MOST_BYTES] = [4096, 2 * 1024 * 1024];
/** With fewer records to an accumulator, combining costs more than it saves, and is left off for a while. */
const [LEAST_WEIGHT, RECORDS_PER_REST] = [2, 32 * MOST_RECORDS];
const MOST_VALUES_IN_ACCUMULATOR = 32;

/**
 * Folds records into accumulators ahead of the exchange to a window step, so that fewer cross it.
 *
 * No result changes. A pane is sent ahead of the watermark that ends it, and ahead of any barrier or idleness, so its
 * records are late at the receiver only if each would have been. And the records are kept until then: if a fold throws,
 * or gives a fraction, whose rounding would depend on where it was cut, they go on as they came, and so do all later ones.
 */
export class Combiner implements Operator {
  readonly #panes = new Map<number, Pane>();
  readonly #byTime = new TimerHeap<Pane>();
  /** What was taken, in order, and the partial that each went into. */
  #taken = { records: [] as unknown[], timestamps: [] as number[], partials: [] as Partial[] };
  #partialsMade = 0;
  #restLeft = 0;
  #watermark = -Infinity;
  #isIdle = false;

  constructor(
    private readonly combining: Combining,
    private readonly exchange: ExchangeOutput,
  ) {}

  record(value: unknown, timestamp: number): void {
    const key = this.exchange.keyOf(value);
    const time = this.combining.paneEnd(timestamp) - 1;
    if (this.#restLeft > 0) this.#restLeft--;
    else if (time > this.#watermark && !this.#isIdle) return this.#fold(this.#partialOf(key, time), value, timestamp);
    this.exchange.weighed(key, value, timestamp, 0);
  }

  watermark(timestamp: number): void {
    this.#sendUpTo((this.#watermark = timestamp));
    this.exchange.watermark(timestamp);
  }

  idle(isIdle: boolean): void {
    this.#sendAll();
    this.exchange.idle((this.#isIdle = isIdle));
  }

  flush(): void {
    const { records } = this.#taken;
    if (records.length * estimateSize(records.at(-1)) > MOST_BYTES) this.#sendAll();
  }

  checkpoint(): undefined {
    this.#sendAll();
  }

  #partialOf(key: Key, time: number): Partial {
    let pane = this.#panes.get(time);
    if (!pane) {
      this.#panes.set(time, (pane = { time, partials: new Map(), index: 0 }));
      this.#byTime.add(pane);
    }
    const id = keyId(key);
    let partial = pane.partials.get(id);
    if (!partial) {
      pane.partials.set(id, (partial = { key, accumulator: undefined, weight: 0, isSent: false }));
      this.#partialsMade++;
    }
    return partial;
  }

  #fold(partial: Partial, value: unknown, timestamp: number): void {
    const { records, timestamps, partials } = this.#taken;
    records.push(value);
    timestamps.push(timestamp);
    partials.push(partial);
    try {
      const { combining } = this;
      partial.accumulator = partial.weight++ === 0 ? combining.first(value) : combining.add(partial.accumulator, value);
      if (roomAfter(partial.accumulator, MOST_VALUES_IN_ACCUMULATOR) < 0) return this.#giveUp();
    } catch {
      // The window step meets the same error, and reports it.
      return this.#giveUp();
    }
    if (records.length < MOST_RECORDS) return;
    if (this.#partialsMade * LEAST_WEIGHT > MOST_RECORDS) this.#restLeft = RECORDS_PER_REST;
    this.#sendAll();
  }

  #sendUpTo(watermark: number): void {
    for (let pane; (pane = this.#byTime.peek()) && pane.time <= watermark;) {
      this.#byTime.delete(pane);
      this.#panes.delete(pane.time);
      for (const partial of pane.partials.values()) {
        if (!partial.isSent) this.exchange.weighed(partial.key, partial.accumulator, pane.time, partial.weight);
        partial.isSent = true;
      }
    }
  }

  #sendAll(): void {
    this.#sendUpTo(Infinity);
    this.#taken = { records: [], timestamps: [], partials: [] };
    this.#partialsMade = 0;
  }

  #giveUp(): void {
    const { records, timestamps, partials } = this.#taken;
    partials.forEach(({ key, isSent }, index) => {
      if (!isSent) this.exchange.weighed(key, records[index], timestamps[index] as number, 0);
    });
    for (const partial of partials) partial.isSent = true;
    this.#sendAll();
    this.#restLeft = Infinity;
  }
}

/** Counts the values of small plain data down from `room`. Below zero if there are more, or a fraction, or any other. */
function roomAfter(value: unknown, room: number): number {
  if (typeof value === "number") return Number.isSafeInteger(value) || Math.abs(value) === Infinity ? room - 1 : -1;
  if (typeof value !== "object" || value === null) return typeof value === "function" ? -1 : room - 1;
  room--;
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length && room >= 0; index++) room = roomAfter(value[index], room);
    return room;
  }
  if (value.constructor !== Object) return -1;
  for (const name in value) if (room >= 0) room = roomAfter((value as Record<string, unknown>)[name], room);
  return room;
}

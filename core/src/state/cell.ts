import type { HeapEntry } from "../time/timer-heap.js";
import type { Key } from "./key.js";

/** Tells apart the scopes of one key, such as its windows. */
export type Namespace = string | number;

/** The cells of one key's namespaces. */
export interface Scopes {
  readonly size: number;
  get(namespace: Namespace): Cell | undefined;
  set(namespace: Namespace, cell: Cell): unknown;
  delete(namespace: Namespace): unknown;
  values(): Iterable<Cell>;
}

/** The numbers are part of the stored format. `expiry` is in processing time, and is for state with a TTL. */
export const TimerDomain = { event: 0, processing: 1, expiry: 2 } as const;
export type TimerDomain = (typeof TimerDomain)[keyof typeof TimerDomain];

export interface CellTimer extends HeapEntry {
  readonly domain: TimerDomain;
  readonly cell: Cell;
}

/** Shared, and never written to. */
const NO_VALUES: unknown[] = [];
const isDefined = (value: unknown): boolean => value !== undefined;
const timerId = (domain: TimerDomain, time: number): number | string => (domain === 0 ? time : `${domain}:${time}`);

/** The state and timers of one key, or of one namespace of a key: the unit in which changes are tracked and stored. */
export class Cell {
  #values = NO_VALUES;
  scopes: Scopes | undefined = undefined;
  /** Its place among the changes since the last snapshot, or -1. */
  changeIndex = -1;
  /** Whether some snapshot holds it, so that its removal must be stored too. */
  isStored = false;
  /** Whether the store has it down for removal, should it still be empty by then. */
  isVacant = false;
  /** Its size in the last snapshot that it was in. */
  storedBytes = 0;
  /** A cell has one timer of the expiry domain at most. */
  expiry: CellTimer | undefined = undefined;
  /** Most cells have one timer or none, and a Map for each would double their size. */
  #timers: CellTimer | Map<number | string, CellTimer> | undefined;

  constructor(
    readonly key: Key,
    readonly keyGroup: number,
    readonly namespace: Namespace | undefined,
    /** The key's own cell, if this is a namespace's. */
    readonly parent: Cell | undefined,
  ) {}

  /** By the slot of each table. */
  get values(): readonly unknown[] {
    return this.#values;
  }

  setValue(slot: number, value: unknown): void {
    if (slot >= this.#values.length) {
      // An array that grows by assignment takes room for 17 values, which is more than the rest of the cell.
      const wider = new Array<unknown>(slot + 1);
      for (let index = 0; index < slot; index++) wider[index] = this.#values[index];
      this.#values = wider;
    }
    this.#values[slot] = value;
  }

  clearValues(): void {
    this.#values = NO_VALUES;
  }

  get hasContent(): boolean {
    return this.#timers !== undefined || this.values.some(isDefined);
  }

  /** With no content, and no namespaces either. */
  get isEmpty(): boolean {
    return !this.scopes?.size && !this.hasContent;
  }

  get timers(): CellTimer[] {
    const timers = this.#timers instanceof Map ? [...this.#timers.values()] : this.#timers ? [this.#timers] : [];
    return this.expiry ? [...timers, this.expiry] : timers;
  }

  get anyTimer(): CellTimer | undefined {
    return (this.#timers instanceof Map ? this.#timers.values().next().value : this.#timers) ?? this.expiry;
  }

  findTimer(domain: TimerDomain, time: number): CellTimer | undefined {
    const timers = this.#timers;
    if (timers instanceof Map) return timers.get(timerId(domain, time));
    return timers?.time === time && timers.domain === domain ? timers : undefined;
  }

  attachTimer(timer: CellTimer): void {
    const timers = this.#timers;
    if (timer.domain === TimerDomain.expiry) this.expiry = timer;
    else if (timers instanceof Map) timers.set(timerId(timer.domain, timer.time), timer);
    else
      this.#timers = timers ? new Map([timers, timer].map((each) => [timerId(each.domain, each.time), each])) : timer;
  }

  detachTimer({ domain, time }: CellTimer): void {
    if (domain === TimerDomain.expiry) this.expiry = undefined;
    else if (this.#timers instanceof Map && this.#timers.size > 1) this.#timers.delete(timerId(domain, time));
    else this.#timers = undefined;
  }
}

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

export interface CellTimer extends HeapEntry<CellTimer> {
  readonly domain: TimerDomain;
  readonly cell: Cell;
}

const INLINE_SLOTS = 3;
const isDefined = (value: unknown): boolean => value !== undefined;
const timerId = (domain: TimerDomain, time: number): number | string => (domain === 0 ? time : `${domain}:${time}`);

/** The state and timers of one key, or of one namespace of a key: the unit in which changes are tracked and stored. */
export class Cell {
  // Most steps have few tables, and an array would be two more objects for each cell.
  #first: unknown;
  #second: unknown;
  #third: unknown;
  #others: unknown[] | undefined;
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

  /** One more than the last slot that may have a value. */
  get slots(): number {
    if (this.#others) return INLINE_SLOTS + this.#others.length;
    return this.#third !== undefined ? 3 : this.#second !== undefined ? 2 : this.#first !== undefined ? 1 : 0;
  }

  /** By the slot of its table. */
  valueAt(slot: number): unknown {
    if (slot >= INLINE_SLOTS) return this.#others?.[slot - INLINE_SLOTS];
    return slot === 0 ? this.#first : slot === 1 ? this.#second : this.#third;
  }

  setValue(slot: number, value: unknown): void {
    if (slot === 0) this.#first = value;
    else if (slot === 1) this.#second = value;
    else if (slot === 2) this.#third = value;
    else this.#othersUpTo(slot - INLINE_SLOTS)[slot - INLINE_SLOTS] = value;
  }

  clearValues(): void {
    this.#first = this.#second = this.#third = this.#others = undefined;
  }

  get hasContent(): boolean {
    if (this.#timers !== undefined || this.#first !== undefined) return true;
    return this.#second !== undefined || this.#third !== undefined || this.#others?.some(isDefined) === true;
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

  #othersUpTo(index: number): unknown[] {
    const others = this.#others;
    if (others && index < others.length) return others;
    // An array that grows by assignment takes room for 17 values.
    return (this.#others = Array.from({ length: index + 1 }, (_, each) => others?.[each]));
  }
}

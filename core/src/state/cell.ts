import type { HeapEntry } from "../time/timer-heap.js";
import type { Key } from "./key.js";

/** Tells apart the scopes of one key, such as its windows. */
export type Namespace = string | number;

/** The numbers are part of the stored format. */
export const TimerDomain = { event: 0, processing: 1 } as const;
export type TimerDomain = (typeof TimerDomain)[keyof typeof TimerDomain];

export interface CellTimer extends HeapEntry {
  readonly domain: TimerDomain;
  readonly cell: Cell;
}

const timerId = (domain: TimerDomain, time: number): number | string => (domain === 0 ? time : `${domain}:${time}`);

/** The state and timers of one key, or of one namespace of a key: the unit in which changes are tracked and stored. */
export class Cell {
  /** By the slot of each table. */
  readonly values: unknown[] = [];
  /** The cells of this key's namespaces. */
  scopes: Map<Namespace, Cell> | undefined = undefined;
  /** Whether it is among the changes since the last snapshot. */
  isChanged = false;
  /** Whether some snapshot holds it, so that its removal must be stored too. */
  isStored = false;
  /** Most cells have one timer or none, and a Map for each would double their size. */
  #timers: CellTimer | Map<number | string, CellTimer> | undefined;

  constructor(
    readonly key: Key,
    readonly keyGroup: number,
    readonly namespace: Namespace | undefined,
    /** The key's own cell, if this is a namespace's. */
    readonly parent: Cell | undefined,
  ) {}

  get hasContent(): boolean {
    return this.#timers !== undefined || this.values.some((value) => value !== undefined);
  }

  get timers(): CellTimer[] {
    if (this.#timers instanceof Map) return [...this.#timers.values()];
    return this.#timers ? [this.#timers] : [];
  }

  findTimer(domain: TimerDomain, time: number): CellTimer | undefined {
    const timers = this.#timers;
    if (timers instanceof Map) return timers.get(timerId(domain, time));
    return timers?.time === time && timers.domain === domain ? timers : undefined;
  }

  attachTimer(timer: CellTimer): void {
    const timers = this.#timers;
    if (timers instanceof Map) timers.set(timerId(timer.domain, timer.time), timer);
    else
      this.#timers = timers ? new Map([timers, timer].map((each) => [timerId(each.domain, each.time), each])) : timer;
  }

  detachTimer({ domain, time }: CellTimer): void {
    if (this.#timers instanceof Map && this.#timers.size > 1) this.#timers.delete(timerId(domain, time));
    else this.#timers = undefined;
  }
}

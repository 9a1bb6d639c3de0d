import { estimateSize } from "../base/estimate-size.js";
import { Wakeup } from "../base/wakeup.js";

/** What one fetcher may have waiting, and what all the fetchers of a reader may. */
const FETCHER_BYTES = 256 * 1024;
const READER_BYTES = 8 * 1024 * 1024;

export interface Chunk<Element> {
  readonly elements: readonly Element[];
  readonly bytes: number;
  /** The first element not yet emitted in full. */
  next: number;
}

/** The fetcher's side of a lane. */
export interface Producer {
  /** Whether alignment keeps this split's elements waiting. */
  holdsBack(splitId: string): boolean;
  /** Called when there may be room to fetch again. */
  nudge(): void;
}

/** What has been fetched for one split and is not yet emitted. */
export interface Lane<Element> {
  readonly splitId: string;
  readonly producer: Producer;
  readonly chunks: Chunk<Element>[];
  /** Nothing follows `chunks`. */
  finished: boolean;
}

/**
 * Carries elements from the fetchers to the reader, a lane for each split, bounded in bytes. A fetcher with nothing to
 * emit may always fetch once, so the elements of paused splits never shut out the split that they wait for.
 */
export class HandOverQueue<Element> {
  readonly changed = new Wakeup();
  /** Lanes that are not empty, the next to be served first. */
  readonly #lanes = new Map<string, Lane<Element>>();
  readonly #bytesOf = new Map<Producer, number>();
  #bytes = 0;
  #failure: { error: unknown } | undefined;

  put(producer: Producer, splitId: string, elements: readonly Element[]): void {
    const bytes = estimateSize(elements);
    this.#lane(producer, splitId).chunks.push({ elements: elements.slice(), bytes, next: 0 });
    this.#account(producer, bytes);
  }

  finish(producer: Producer, splitId: string): void {
    this.#lane(producer, splitId).finished = true;
  }

  fail(error: unknown): void {
    this.#failure ??= { error };
    this.changed.wake();
  }

  get hasFailed(): boolean {
    return this.#failure !== undefined;
  }

  throwIfFailed(): void {
    if (this.#failure) throw this.#failure.error;
  }

  hasNothingFrom(producer: Producer): boolean {
    return !this.#bytesOf.has(producer);
  }

  hasRoomFor(producer: Producer): boolean {
    const own = this.#bytesOf.get(producer) ?? 0;
    if (own === 0 || (own < FETCHER_BYTES && this.#bytes < READER_BYTES)) return true;
    for (const lane of this.#lanes.values()) {
      if (lane.producer === producer && lane.chunks.length > 0 && !producer.holdsBack(lane.splitId)) return false;
    }
    return true;
  }

  /** The lane to serve next, if any may be served. */
  peek(): Lane<Element> | undefined {
    for (const lane of this.#lanes.values()) {
      if (lane.chunks.length === 0 || !lane.producer.holdsBack(lane.splitId)) return lane;
    }
    return undefined;
  }

  /** Drops what was emitted from `lane`, and gives the others their turn. */
  served(lane: Lane<Element>): void {
    const [chunk] = lane.chunks;
    if (chunk && chunk.next === chunk.elements.length) {
      lane.chunks.shift();
      this.#account(lane.producer, -chunk.bytes);
      lane.producer.nudge();
    }
    this.#lanes.delete(lane.splitId);
    if (lane.chunks.length > 0) this.#lanes.set(lane.splitId, lane);
  }

  waitingSplits(): Iterable<string> {
    return this.#lanes.keys();
  }

  #lane(producer: Producer, splitId: string): Lane<Element> {
    let lane = this.#lanes.get(splitId);
    if (!lane) this.#lanes.set(splitId, (lane = { splitId, producer, chunks: [], finished: false }));
    this.changed.wake();
    return lane;
  }

  #account(producer: Producer, bytes: number): void {
    const own = (this.#bytesOf.get(producer) ?? 0) + bytes;
    if (own === 0) this.#bytesOf.delete(producer);
    else this.#bytesOf.set(producer, own);
    this.#bytes += bytes;
  }
}

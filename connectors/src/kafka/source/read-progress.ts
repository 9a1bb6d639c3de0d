import type { Metrics } from "penstock";
import type { KafkaSplit } from "./kafka-split.js";

interface Offsets {
  readonly start: number;
  readonly stop: number;
  emitted: number;
  end: number;
}

/** A reader's gauges. They count offsets, of which markers and aborted records also take some. */
export class ReadProgress {
  readonly #splits = new Map<string, Offsets>();

  constructor(metrics: Metrics, isBounded: boolean) {
    const gauge = (name: string, of: (offsets: Offsets) => number): void =>
      metrics.gauge(name, () => [...this.#splits.values()].reduce((total, each) => total + Math.max(0, of(each)), 0));
    gauge("lag", ({ end, stop, emitted }) => Math.min(end, stop) - emitted);
    if (!isBounded) return;
    gauge("work_total", ({ start, stop }) => stop - start);
    gauge("work_done", ({ start, emitted }) => emitted - start);
  }

  add({ id, offset, stopOffset }: KafkaSplit): void {
    this.#splits.set(id, { start: offset, stop: stopOffset ?? Infinity, emitted: offset, end: offset });
  }

  /** Where the partition ended at its last fetch. */
  sawEnd({ id }: KafkaSplit, end: number): void {
    const offsets = this.#splits.get(id);
    if (offsets) offsets.end = end;
  }

  emitted({ id, offset }: KafkaSplit): void {
    const offsets = this.#splits.get(id);
    if (offsets) offsets.emitted = offset;
  }
}

import type { Metrics } from "./connector.js";

/** The counters and gauges of one part of a connector. */
export class MetricSet {
  readonly #counters = new Map<string, number>();
  readonly #gauges = new Map<string, () => number>();

  readonly metrics: Metrics = {
    counter: (name) => {
      const add = (amount: number): void => void this.#counters.set(name, (this.#counters.get(name) ?? 0) + amount);
      add(0);
      return { add };
    },
    gauge: (name, read) => void this.#gauges.set(name, read),
  };

  read(): [name: string, value: number][] {
    const values = [...this.#counters];
    for (const [name, read] of this.#gauges) {
      try {
        values.push([name, Number(read())]);
      } catch {
        // A gauge is read at any moment, also before its connector is ready, and is never a reason to restart a job.
      }
    }
    return values;
  }
}

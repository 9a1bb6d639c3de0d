import { defineSource } from "../../src/index.js";
import { until } from "./jobs.js";

/** A replayable source that a test writes to, a partition at a time. */
export function feed<T>(...names: string[]) {
  const partitions = new Map(names.map((id) => [id, { records: [] as T[], isClosed: false }]));
  const waiting = new Set<() => void>();
  const change = (id: string, apply: (partition) => void) => {
    if (!partitions.has(id)) partitions.set(id, { records: [], isClosed: false });
    apply(partitions.get(id));
    for (const wake of waiting) wake();
    waiting.clear();
  };
  const acknowledged = new Map<string, number>();
  const source = defineSource<T, { id: string }, number>({
    boundedness: "unbounded",
    discoveryInterval: 5,
    discover: () => [...partitions.keys()].map((id) => ({ id })),
    async *read({ id }, position = 0) {
      const partition = partitions.get(id);
      while (position < partition.records.length || !partition.isClosed) {
        if (position < partition.records.length) yield { records: [partition.records[position]], position: ++position };
        else await new Promise<void>((resolve) => waiting.add(resolve));
      }
    },
    acknowledge: ({ id }, position) => void acknowledged.set(id, position),
  });
  return {
    source,
    acknowledged,
    push: (id: string, ...records: T[]) => change(id, (partition) => partition.records.push(...records)),
    close: (id: string) => change(id, (partition) => (partition.isClosed = true)),
    /** Pushes, and waits until the records have been through the whole job and a checkpoint. */
    async send(id: string, ...records: T[]) {
      this.push(id, ...records);
      await until(() => acknowledged.get(id) === partitions.get(id).records.length);
    },
  };
}

import { resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { checkOptions, defineSource, toMilliseconds, type Duration, type Source } from "penstock";
import { listLogs, readPage } from "./store.js";

export interface TemplateOptions {
  folder: string;
  /** How soon to look again for new logs, and at one that had nothing new. Default 1s. */
  pollInterval?: Duration;
}

/** Follows every log in a folder, exactly once, and in order within each. */
export function templateConnector<T>(options: TemplateOptions): Source<T> {
  checkOptions("templateConnector", options, { folder: "string", pollInterval: "positive duration?" });
  const { folder, pollInterval = "1s" } = options;
  return defineSource<T, { id: string }, number>({
    boundedness: "unbounded",
    // Partitions, positions and the target are stored in checkpoints: keep secrets out of them.
    target: resolve(folder),
    discover: async () => (await listLogs(folder)).map((id) => ({ id })),
    discoveryInterval: pollInterval,
    // After a crash this is called with the last position that a checkpoint holds.
    async *read(log, position = 0, { signal }) {
      for (;;) {
        const { values, next } = await readPage(folder, log.id, position);
        if (next === position) await sleep(toMilliseconds(pollInterval), undefined, { signal });
        else yield { records: values as T[], position: (position = next) };
      }
    },
  });
}

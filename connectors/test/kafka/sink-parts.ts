import type { WriterContext } from "penstock";
import { text } from "penstock/formats";
import { kafkaSink, type KafkaSinkOptions } from "penstock/kafka";
import { onTestFinished } from "vitest";
import { uniqueName } from "./outsider.js";

/** Drives a sink by hand, as the attempts of one job would. Each call has objects and connections of its own. */
export function sinkParts(base: Omit<KafkaSinkOptions<string>, "value">) {
  const id = uniqueName("p").replace("-", "");
  const ended = new AbortController();
  onTestFinished(() => ended.abort());
  const logged: string[] = [];
  const note = (message: string) => void logged.push(message);
  const contextOf = (attempt: number, subtask = 1): WriterContext => ({
    id,
    attempt,
    subtask,
    parallelism: 4,
    signal: ended.signal,
    log: { debug: note, info: note, warn: note, error: note },
    metrics: { counter: () => ({ add() {} }), gauge() {} },
    reject: ({ reason }) => note(reason),
  });
  type Change = Partial<KafkaSinkOptions<string>>;
  const sinkWith = (change?: Change) => kafkaSink({ ...base, value: text(), ...change });

  return {
    logged,
    async writer(attempt: number, subtask?: number, change?: Change) {
      const writer = await sinkWith(change).createWriter(contextOf(attempt, subtask), []);
      let checkpointId = 0;
      const write = (records: string[]) =>
        writer.write(records, { timestamps: records.map(() => NaN), watermark: -Infinity });
      return {
        write,
        async prepare(...records: string[]): Promise<object[]> {
          await write(records);
          return writer.prepareCommit({ checkpointId: ++checkpointId, endOfInput: false, savepoint: false });
        },
        settle: () => writer.notifySettled!({ checkpointId }),
        close: () => writer.close!(),
      };
    },
    commit: async (committables: object[], change?: Change) =>
      (await sinkWith(change).createCommitter!(contextOf(99))).commit(committables),
    abortPending: (attempt: number) => sinkWith().abortPending!(contextOf(attempt), []),
  };
}

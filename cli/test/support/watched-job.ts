import { createSandbox } from "./sandbox.js";

/** Text that does harm wherever it is taken for markup, or for the syntax of a metric. */
export const HOSTILE = `<img src=x onerror="document.title='owned'">\\"}`;

/** It has a split that lags, a bad record, queryable state and one restart, all with hostile text. */
const WATCHED_JOB = `
  import { existsSync, writeFileSync } from "node:fs";
  import { setTimeout as sleep } from "node:timers/promises";
  import { defineSource, Job, valueState } from "penstock";
  const text = ${JSON.stringify(HOSTILE)};
  const source = defineSource({
    boundedness: "unbounded",
    discover: () => [{ id: "ahead" }, { id: "slow" + text }],
    async *read({ id }, position = 0, { signal, metrics }) {
      metrics.gauge("lag", () => 3);
      metrics.counter(text).add(1);
      for (;; await sleep(20, undefined, { signal }))
        yield { records: [{ id, position }], timestamps: [1e12 + position * (id === "ahead" ? 2000 : 1000) + (id === "ahead")], position: ++position };
    },
  });
  const last = valueState("last");
  const job = new Job({ name: "watched" + text, state: "state", parallelism: 2, checkpointInterval: 100 });
  job
    .source(source, { watermarks: {} })
    .uid("events" + text)
    .keyBy(({ id }) => id)
    .process({ onRecord: (record, { state, emit }) => (state(last).set(record.position), emit(record)) })
    .queryable(last)
    .sinkTo({
      guarantee: "at-least-once",
      fence() {
        if (existsSync("failed")) return;
        writeFileSync("failed", "");
        throw new Error("down" + text);
      },
      createWriter: ({ reject }) => ({
        write(records) {
          for (const { id, position } of records)
            if (id === "ahead" && position === 2) reject({ raw: { text, password: "hunter2" }, reason: "why" + text, origin: "where" + text });
        },
        prepareCommit: () => [],
      }),
    })
    .badRecords()
    .print();
  export default job;`;

export async function startWatched(flags: readonly string[] = [], env: NodeJS.ProcessEnv = {}) {
  const sandbox = createSandbox({ "job.ts": WATCHED_JOB });
  const running = sandbox.start(["run", "job.ts", "--ui", "0", ...flags], { env });
  await running.until("it had rejected a record", () => running.stdout.includes("where"));
  return { sandbox, running, url: /is at (http:\S+)\/,/.exec(running.stderr)![1]! };
}

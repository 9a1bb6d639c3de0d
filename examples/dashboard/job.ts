// Made-up readings with made-up troubles, for the dashboard to show: penstock run examples/dashboard/job.ts --ui
import { setTimeout as sleep } from "node:timers/promises";
import { defineSource, Job, max, tumbling, valueState, type Sink } from "penstock";
import { fileSink } from "penstock/file";
import { jsonLines } from "penstock/formats";

interface Reading {
  turbine: string;
  at: number;
  megawatts: number;
}

/** The line to turbine-3 is slow, so it falls behind and catches up again. */
const delayOf = (turbine: string, now: number): number =>
  turbine === "turbine-3" ? 25_000 + 12_000 * Math.sin(now / 15_000) : 4000 * Number(turbine.at(-1));

const turbines = defineSource<Reading, { id: string }, number>({
  boundedness: "unbounded",
  discover: () => ["turbine-1", "turbine-2", "turbine-3"].map((id) => ({ id })),
  async *read({ id }, position = Math.floor(Date.now() - delayOf(id, Date.now())), { signal }) {
    for (;;) {
      await sleep(20, undefined, { signal });
      const length = Math.min(1000, Math.floor(Date.now() - delayOf(id, Date.now())) - position);
      const records = Array.from({ length }, (_, step) => {
        const at = position + step;
        return { turbine: id, at, megawatts: at % 30_011 === 0 ? -1 : 40 + (at % 97) / 10 };
      });
      position += records.length;
      yield { records, position };
    }
  },
});

/** It is slow, refuses some readings, and drops each connection after a minute. */
const archive: Sink<Reading> = {
  guarantee: "at-least-once",
  createWriter({ reject }) {
    const opened = Date.now();
    return {
      async write(readings) {
        if (Date.now() - opened > 60_000) throw new Error("The archive closed the connection.");
        for (const raw of readings.filter(({ megawatts }) => megawatts < 0))
          reject({ raw, reason: "megawatts is negative", origin: raw.turbine });
        await sleep(readings.length * 0.4);
      },
      prepareCommit: () => [],
    };
  },
};

const output = valueState<number>("output");

const job = new Job({ name: "turbines", parallelism: 2 });
const readings = job.source(turbines, { watermarks: { timestamp: ({ at }) => at } }).uid("readings");
readings
  .keyBy(({ turbine }) => turbine)
  .window(tumbling("1s"))
  .aggregate(max(({ megawatts }) => megawatts))
  .uid("peaks")
  .sinkTo(fileSink({ path: "out/turbines/peaks", format: jsonLines() }))
  .uid("files");
readings
  .keyBy(({ turbine }) => turbine)
  .process<Reading>({
    onRecord(reading, { state, emit }) {
      state(output).set(reading.megawatts);
      emit(reading);
    },
  })
  .uid("latest")
  .queryable(output)
  .sinkTo(archive)
  .uid("archive")
  .badRecords()
  .sinkTo(fileSink({ path: "out/turbines/rejects", format: jsonLines() }))
  .uid("rejects");
export default job;

// What the jobs over whole numbers share. Each is run as: penstock run JOB -- RECORDS [HELD]
import { fromSequence, type Job, type Sink, type Stream, type WatermarkStrategy } from "penstock";

const [records = 0, count = 0] = process.argv.slice(2).map(Number);

/** How many keys, timers or open windows the job is to hold at a time. */
export const held = count;

/** Each number is its own timestamp. */
export function numbers(job: Job, watermarks: WatermarkStrategy<number> = {}): Stream<number> {
  const source = fromSequence({ from: 0, to: records - 1 });
  return job.source(source, { watermarks: { timestamp: (number) => number, ...watermarks } });
}

export const nowhere: Sink<unknown> = {
  guarantee: "at-most-once",
  createWriter: () => ({ write() {}, prepareCommit: () => [] }),
};

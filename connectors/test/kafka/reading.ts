import type { BadRecord, RunOptions, SourceOptions } from "penstock";
import { text } from "penstock/formats";
import { kafkaSource, type KafkaRecord, type KafkaSourceOptions } from "penstock/kafka";
import { collector, jobStarter } from "../running-jobs.js";

type Options = Partial<KafkaSourceOptions<string>>;
type More = RunOptions & SourceOptions<KafkaRecord<string>> & { takesBadRecords?: boolean };

/** A job that reads text. Every run resumes the one before, and adds to the same lists. */
export function reading(brokers: string[], base: Options & Pick<KafkaSourceOptions<string>, "topics">) {
  const startJob = jobStarter();
  const records: KafkaRecord<string>[] = [];
  const bad: BadRecord[] = [];
  const values = () => records.map(({ value }) => value);
  const start = (options: Options = {}, { watermarks, recordsPerSecond, takesBadRecords, ...run }: More = {}) =>
    startJob((job) => {
      const stream = job.source(kafkaSource({ brokers, value: text(), ...base, ...options }), {
        watermarks,
        recordsPerSecond,
      });
      stream.sinkTo(collector(records));
      if (takesBadRecords) stream.badRecords().sinkTo(collector(bad));
    }, run);
  return {
    records,
    bad,
    values,
    start,
    /** Reads to "latest", unless told where to stop. */
    async all(options?: Options, more?: More) {
      await start({ stopAt: "latest", ...options }, more).result;
      return values();
    },
  };
}

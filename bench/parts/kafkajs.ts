import { isDeepStrictEqual } from "node:util";
import kafkajs from "kafkajs";
import { startKafka } from "penstock/testing/services";
import { alternate, grouped, median, type Finding, type Part, type Setup } from "../part.js";
import type { Measurement } from "../runner.js";

const [LEAST_RATIO, MOST_MEGABYTES] = [3, 300];
/** Of the input of other parts, for the loop is slow. */
const SHARE = 0.1;

/** `etl` from one topic of four partitions to another, in transactions, beside a kafkajs loop that has none. */
export const kafka: Part = async (setup) => {
  const service = await startKafka();
  return measure(setup, service.brokers[0] as string).finally(() => service.stop());
};

async function measure({ runner, months, runs, input }: Setup, broker: string): Promise<Finding[]> {
  const { folder, records } = input(Math.ceil(months * SHARE));
  const expected = (await runner.loop("etl", folder)).output;
  const flights = await createTopic(broker);
  await runner.job("kafka-copy", [folder, broker, flights], { recordsOut: records });

  const checked = (run: (topic: string) => Promise<Measurement>) => async (): Promise<Measurement> => {
    const topic = await createTopic(broker);
    const measurement = await run(topic);
    const { output } = await runner.job("kafka-copy", ["", broker, topic], {});
    if (isDeepStrictEqual(output, expected)) return measurement;
    throw new Error(`A topic holds ${JSON.stringify(output)}, and not ${JSON.stringify(expected)}.`);
  };
  const [loops, jobs] = await alternate(
    runs,
    checked((topic) => runner.loop("kafka", broker, flights, topic, String(records))),
    checked((topic) => runner.job("kafka", [broker, flights, topic], { recordsIn: records })),
  );

  const [seconds, loopSeconds] = [median(jobs, "seconds"), median(loops, "seconds")];
  const cpu = [jobs, loops].map((each) => median(each, "cpuSeconds").toFixed(1)).join(" s and ");
  const peakOf = (all: Measurement[]): number => Math.max(...all.map(({ peakMegabytes }) => peakMegabytes));
  return [
    {
      what: "kafka: records a second",
      figures: `${grouped(records)} in, ${grouped(expected.lines)} out, the same as the loop's`,
      result: grouped(records / seconds),
    },
    {
      what: "kafka: speed, of a kafkajs loop's",
      figures: `${seconds.toFixed(1)} s, loop ${loopSeconds.toFixed(1)} s (CPU ${cpu} s)`,
      result: `${(loopSeconds / seconds).toFixed(2)}×`,
      target: { text: `at least ${LEAST_RATIO}×`, isMet: loopSeconds / seconds >= LEAST_RATIO },
    },
    {
      what: "kafka: peak RSS",
      figures: `loop ${grouped(peakOf(loops))} MB`,
      result: `${grouped(peakOf(jobs))} MB`,
      target: { text: `under ${MOST_MEGABYTES} MB`, isMet: peakOf(jobs) < MOST_MEGABYTES },
    },
  ];
}

async function createTopic(broker: string): Promise<string> {
  const topic = `bench-${crypto.randomUUID()}`;
  const admin = new kafkajs.Kafka({
    brokers: [broker],
    connectionTimeout: 10_000,
    logLevel: kafkajs.logLevel.NOTHING,
  }).admin();
  await admin.connect();
  await admin
    .createTopics({ topics: [{ topic, numPartitions: 4 }], waitForLeaders: false })
    .finally(() => admin.disconnect());
  return topic;
}

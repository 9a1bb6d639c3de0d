import kafkajs from "kafkajs";
import { startKafka } from "penstock/testing/services";
import type { Input } from "./input.js";
import type { Measurement, Runner } from "./runner.js";

/** Runs `work` with a broker on the same cores. */
export async function withBroker<Result>(work: (broker: string) => Promise<Result>): Promise<Result> {
  const service = await startKafka();
  return work(service.brokers[0] as string).finally(() => service.stop());
}

/** A new topic with the lines of `input`. */
export async function fillTopic(runner: Runner, broker: string, { folder, records }: Input): Promise<string> {
  const topic = await createTopic(broker);
  await runner.job("kafka-copy", [folder, broker, topic], { recordsOut: records });
  return topic;
}

/** Gives `run` a new topic, and makes what it commits there its output. */
export async function intoTopic<Result extends Measurement>(
  runner: Runner,
  broker: string,
  run: (topic: string) => Promise<Result>,
): Promise<Result> {
  const topic = await createTopic(broker);
  const measurement = await run(topic);
  return { ...measurement, output: (await runner.job("kafka-copy", ["", broker, topic], {})).output };
}

export async function createTopic(broker: string): Promise<string> {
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

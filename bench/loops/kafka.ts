// What one writes with kafkajs alone: a batch in, a batch out, with no transaction.
import kafkajs from "kafkajs";
import { toLeg, type Flight } from "../flight.js";

const [broker = "", input = "", topic = "", records] = process.argv.slice(2);
const kafka = new kafkajs.Kafka({ brokers: [broker], connectionTimeout: 10_000, logLevel: kafkajs.logLevel.NOTHING });
// A short poll, for leaving waits for the last one.
const [consumer, producer] = [kafka.consumer({ groupId: topic, maxWaitTimeInMs: 100 }), kafka.producer()];
await Promise.all([consumer.connect(), producer.connect()]);
await consumer.subscribe({ topic: input, fromBeginning: true });

let left = Number(records);
await new Promise<void>((resolve, reject) => {
  consumer.on(consumer.events.CRASH, ({ payload }) => payload.restart || reject(payload.error));
  const eachBatch = async ({ batch }: kafkajs.EachBatchPayload): Promise<void> => {
    const messages = batch.messages.map(({ value }) => ({
      value: JSON.stringify(toLeg(JSON.parse(String(value)) as Flight)),
    }));
    await producer.send({ topic, messages });
    if ((left -= messages.length) <= 0) resolve();
  };
  consumer.run({ eachBatch, partitionsConsumedConcurrently: 4 }).catch(reject);
});
await Promise.all([consumer.disconnect(), producer.disconnect()]);

// Run with KAFKA_BROKER=host:port, a broker of one node on which it may create topics.
import { connect } from "node:net";
import { json } from "penstock/formats";
import { kafkaSink, kafkaSource, type KafkaConnection, type KafkaRecord } from "penstock/kafka";
import { sinkSuite, sourceSuite, type Address, type Scenario, type TestRecord } from "penstock/testing";
import type { Outsider } from "./outsider.js";

interface Target {
  topic: string;
  proxy: Address;
}

const broker = process.env.KAFKA_BROKER ?? "";

let client: Promise<Outsider> | undefined;
// Loaded late, for it patches kafkajs, and the connector's processes must have kafkajs as users do.
const outsider = () => (client ??= import("./outsider.js").then(({ Outsider }) => new Outsider({ brokers: [broker] })));

/** A broker names its own address, so the way through the proxy is chosen at the socket. */
const connectionTo = ({ proxy }: Target): KafkaConnection => ({
  brokers: [broker],
  socketFactory: ({ onConnect }) => connect(proxy, onConnect),
  requestTimeout: "3s",
});

const fixture = {
  patience: "20s",
  async setUp({ name, partitions, proxy }: Scenario): Promise<Target> {
    const [host = "", port] = broker.split(":");
    const topic = await (await outsider()).createTopic(partitions, {}, name.replaceAll("_", "-"));
    return { topic, proxy: await proxy({ host, port: Number(port) }) };
  },
  tearDown: async ({ topic }: Target) => (await outsider()).admin.deleteTopics({ topics: [topic] }),
} as const;

export default [
  sourceSuite({
    ...fixture,
    name: "kafka source",
    async append({ topic }, partition, records) {
      for (let at = 0; at < records.length; at += 50) {
        await (
          await outsider()
        ).append(
          topic,
          partition,
          records.slice(at, at + 50).map((each) => JSON.stringify(each)),
        );
      }
    },
    createSource: (target) =>
      kafkaSource({
        ...connectionTo(target),
        topics: [target.topic],
        value: json<TestRecord>(),
        groupId: target.topic,
        discoveryInterval: "200ms",
      }),
    toRecord: ({ value }: KafkaRecord<TestRecord>) => value!,
  }),
  sinkSuite({
    ...fixture,
    name: "kafka sink",
    createSink: (target) =>
      kafkaSink<TestRecord>({ ...connectionTo(target), topic: target.topic, value: json(), key: ({ id }) => id }),
    readCommitted: async ({ topic }) => (await (await outsider()).values(topic)).map((value) => JSON.parse(value!)),
    listPending: async ({ topic }) =>
      (await (await outsider()).read(topic)).open.map(({ partition, offset }) => `${topic}[${partition}]@${offset}`),
  }),
];

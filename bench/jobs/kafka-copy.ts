// Not timed. `-- FOLDER BROKER TOPIC` copies lines to a topic, and `-- "" BROKER TOPIC` copies a topic to `out`.
import { fileSink, fileSource } from "penstock/file";
import { lines, text } from "penstock/formats";
import { kafkaSink, kafkaSource } from "penstock/kafka";
import { newJob } from "./flights.js";

const [path, broker = "", topic = ""] = process.argv.slice(2);
const connection = { brokers: [broker], value: text() };

const job = newJob("kafka-copy");
if (path) {
  // At least once, for kafkajs's consumer is not to be slowed by transactions.
  job
    .source(fileSource({ path, format: lines() }))
    .sinkTo(kafkaSink({ ...connection, topic, guarantee: "at-least-once" }));
} else {
  job
    .source(kafkaSource({ ...connection, topics: [topic], stopAt: "latest" }))
    .map(({ value }) => String(value))
    .sinkTo(fileSink({ path: "out", format: lines() }));
}
export default job;

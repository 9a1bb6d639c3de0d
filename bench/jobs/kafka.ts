// penstock run kafka.ts -- BROKER INPUT_TOPIC OUTPUT_TOPIC [live]
import { json } from "penstock/formats";
import { kafkaSink, kafkaSource } from "penstock/kafka";
import { toLeg, type Flight } from "../flight.js";
import { newJob } from "./flights.js";

const [broker = "", input = "", topic = "", live] = process.argv.slice(2);
const brokers = [broker];

const job = newJob("kafka");
job
  .source(kafkaSource({ brokers, topics: [input], value: json<Flight>(), stopAt: live ? undefined : "latest" }))
  .map(({ value }) => toLeg(value as Flight))
  .sinkTo(kafkaSink({ brokers, topic, value: json() }));
export default job;

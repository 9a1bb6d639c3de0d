import { fileURLToPath } from "node:url";
import { count, Job, tumbling } from "penstock";
import { fileSource } from "penstock/file";
import { csv, json } from "penstock/formats";
import { kafkaSink, kafkaSource } from "penstock/kafka";

type Flight = { origin: string; scheduled: number };
type Hour = { airport: string; hour: string; flights: number };

const DEPARTURES = fileURLToPath(new URL("../flights/data/departures", import.meta.url));

/** From files to a topic. Among four partitions each airport hashes to one of its own, which is at most a day out of order. */
export function loadFlights(brokers: string[]): Job {
  const job = new Job({ name: "load-flights" });
  const format = csv({ columns: { origin: "string", scheduled: "timestamp" } });
  job
    .source(fileSource({ path: DEPARTURES, format }), {
      watermarks: { timestamp: (flight) => flight.scheduled, maxOutOfOrderness: "1d" },
    })
    .sinkTo(kafkaSink<Flight>({ brokers, topic: "departures", value: json(), key: ({ origin }) => origin }));
  return job;
}

/** From a topic through windows to a topic. Without `stopAt` it would run for ever. */
export function countByHour(brokers: string[], recordsPerSecond?: number): Job {
  const job = new Job({ name: "count-by-hour" });
  const departures = kafkaSource({ brokers, topics: ["departures"], value: json<Flight>(), stopAt: "latest" });
  job
    .source(departures, { watermarks: { maxOutOfOrderness: "1d" }, recordsPerSecond })
    .flatMap(({ value }) => (value ? [value] : []))
    .keyBy((flight) => flight.origin)
    .window(tumbling("1h"))
    .aggregate(count())
    .map(({ key, window, value }) => ({ airport: key, hour: new Date(window.start).toISOString(), flights: value }))
    .sinkTo(kafkaSink<Hour>({ brokers, topic: "departures-by-hour", value: json(), key: ({ airport }) => airport }));
  return job;
}

/** Adds the hours up again, to show that each flight was counted once. */
export function printTotals(brokers: string[]): Job {
  const job = new Job({ name: "print-totals" });
  job
    .source(kafkaSource({ brokers, topics: ["departures-by-hour"], value: json<Hour>(), stopAt: "latest" }), {
      watermarks: {},
    })
    .map(({ value }) => ({ hours: 1, flights: value?.flights ?? 0 }))
    .windowAll(tumbling("36500d"))
    .reduce((a, b) => ({ hours: a.hours + b.hours, flights: a.flights + b.flights }))
    .map(({ value }) => value)
    .print();
  return job;
}

import { fileURLToPath } from "node:url";
import { count, hybridSource, Job, mapSource, tumbling } from "penstock";
import { fileSource } from "penstock/file";
import { csv, json } from "penstock/formats";
import { kafkaSource } from "penstock/kafka";

export type Flight = { origin: string; scheduled: number };

const DEPARTURES = fileURLToPath(new URL("../flights/data/departures", import.meta.url));
const format = csv({ columns: { origin: "string", scheduled: "timestamp" } });

/** Counts flights by day: those in the files, and then those on the topic that are later than any of them. */
export function countByDay(brokers: string[]): Job {
  const flights = hybridSource<Flight>(fileSource({ path: DEPARTURES, format }), ({ maxTimestamp }) =>
    mapSource(
      kafkaSource({
        brokers,
        topics: ["departures"],
        value: json<Flight>(),
        startFrom: { timestamp: maxTimestamp + 1 },
      }),
      ({ value }) => value as Flight,
    ),
  );
  const job = new Job({ name: "history-then-live" });
  job
    .source(flights, { watermarks: { timestamp: ({ scheduled }) => scheduled, maxOutOfOrderness: "1d" } })
    .windowAll(tumbling("1d"))
    .aggregate(count())
    .map(({ window, value }) => ({ day: new Date(window.start).toISOString().slice(0, 10), flights: value }))
    .print();
  return job;
}

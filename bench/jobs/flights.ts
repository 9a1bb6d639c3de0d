// What the jobs over flights share. Each is run as: penstock run JOB -- INPUT
import { Job, type Aggregator, type Sink, type Source, type SourceOptions } from "penstock";
import { fileSink, fileSource } from "penstock/file";
import { jsonLines } from "penstock/formats";
import type { Flight, Totals } from "../flight.js";

const [input = "input"] = process.argv.slice(2);

export const newJob = (name: string): Job => new Job({ name, parallelism: 2, checkpointInterval: "1s" });

export const flights = <T = Flight>(): Source<T> => fileSource({ path: input, format: jsonLines<T>() });

export const results = (): Sink<unknown> => fileSink({ path: "out", format: jsonLines() });

export const inEventTime: SourceOptions<Flight> = {
  watermarks: { timestamp: (flight) => flight.scheduled, maxOutOfOrderness: "1d" },
};

export const totals: Aggregator<Flight, Totals> = {
  create: () => ({ flights: 0, totalDelay: 0 }),
  add(sums, flight) {
    sums.flights++;
    sums.totalDelay += flight.delay;
    return sums;
  },
  merge: (a, b) => ({ flights: a.flights + b.flights, totalDelay: a.totalDelay + b.totalDelay }),
};

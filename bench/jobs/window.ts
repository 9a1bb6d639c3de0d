import { tumbling } from "penstock";
import { HOUR } from "../flight.js";
import { flights, inEventTime, newJob, results, totals } from "./flights.js";

const job = newJob("window");
job
  .source(flights(), inEventTime)
  .keyBy((flight) => flight.carrier)
  .window(tumbling(HOUR))
  .aggregate(totals)
  .map(({ key, window, value }) => ({
    carrier: key,
    start: window.start,
    flights: value.flights,
    totalDelay: value.totalDelay,
  }))
  .sinkTo(results());
export default job;

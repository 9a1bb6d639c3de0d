import { session } from "penstock";
import { SESSION_GAP } from "../flight.js";
import { flights, inEventTime, newJob, results, totals } from "./flights.js";

const job = newJob("sessions");
job
  .source(flights(), inEventTime)
  .keyBy((flight) => flight.tailnum)
  .window(session(SESSION_GAP))
  .aggregate(totals)
  .map(({ key, window, value }) => ({
    tailnum: key,
    start: window.start,
    flights: value.flights,
    totalDelay: value.totalDelay,
  }))
  .sinkTo(results());
export default job;

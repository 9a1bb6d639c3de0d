// The readers could go many times faster than this sink, and an exchange lies between, so every queue fills.
import { setTimeout as sleep } from "node:timers/promises";
import { toLeg } from "../flight.js";
import { flights, newJob } from "./flights.js";

/** In each subtask. */
const RECORDS_PER_MILLISECOND = 75;

const job = newJob("slow-sink");
job
  .source(flights())
  .map(toLeg)
  .rebalance()
  .sinkTo({
    guarantee: "at-most-once",
    createWriter: () => ({
      write: (records) => sleep(records.length / RECORDS_PER_MILLISECOND),
      prepareCommit: () => [],
    }),
  });
export default job;

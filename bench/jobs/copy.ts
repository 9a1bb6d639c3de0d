import { flights, newJob, results } from "./flights.js";

const job = newJob("copy");
job.source(flights()).sinkTo(results());
export default job;

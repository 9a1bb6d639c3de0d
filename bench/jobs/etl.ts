import { toLeg } from "../flight.js";
import { flights, newJob, results } from "./flights.js";

const job = newJob("etl");
job.source(flights()).map(toLeg).sinkTo(results());
export default job;

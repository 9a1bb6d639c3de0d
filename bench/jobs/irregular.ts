import { toSummary, type Report } from "../flight.js";
import { flights, newJob, results } from "./flights.js";

const job = newJob("irregular");
job.source(flights<Report>()).map(toSummary).sinkTo(results());
export default job;

import { Job } from "penstock";
import { fileSink } from "penstock/file";
import { lines } from "penstock/formats";
import { input, outputOf, pace } from "../../job-arguments.js";
import { workerSource } from "./worker-source.js";

const job = new Job({ name: "worker-thread" });
job.source(workerSource(input), pace).sinkTo(fileSink({ path: outputOf("worker-thread"), format: lines() }));
export default job;

import { Job } from "penstock";
import { fileSink } from "penstock/file";
import { lines } from "penstock/formats";
import { input, outputOf, pace } from "../../job-arguments.js";
import { sequentialSource } from "./sequential-source.js";

const job = new Job({ name: "sequential" });
job.source(sequentialSource(input), pace).sinkTo(fileSink({ path: outputOf("sequential"), format: lines() }));
export default job;

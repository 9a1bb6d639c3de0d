import { Job } from "penstock";
import { fileSink } from "penstock/file";
import { lines } from "penstock/formats";
import { input, outputOf, pace } from "../../job-arguments.js";
import { multiplexedSource } from "./multiplexed-source.js";

const job = new Job({ name: "multiplexed" });
job.source(multiplexedSource(input), pace).sinkTo(fileSink({ path: outputOf("multiplexed"), format: lines() }));
export default job;

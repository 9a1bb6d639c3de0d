import { Job } from "penstock";
import { fileSink } from "penstock/file";
import { lines } from "penstock/formats";
import { input, outputOf, pace } from "../../job-arguments.js";
import { perSplitSource } from "./per-split-source.js";

const job = new Job({ name: "per-split" });
job.source(perSplitSource(input), pace).sinkTo(fileSink({ path: outputOf("per-split"), format: lines() }));
export default job;

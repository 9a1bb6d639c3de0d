import { Job } from "penstock";
import { fileSink } from "penstock/file";
import { lines } from "penstock/formats";
import { input, outputOf, pace } from "../job-arguments.js";
import { folderSource } from "./folder-source.js";

const job = new Job({ name: "resumable-source" });
job.source(folderSource(input), pace).sinkTo(fileSink({ path: outputOf("resumable-source"), format: lines() }));
export default job;

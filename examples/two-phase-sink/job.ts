import { Job } from "penstock";
import { input, outputOf, pace } from "../job-arguments.js";
import { folderSource } from "../resumable-source/folder-source.js";
import { folderSink } from "./folder-sink.js";

const job = new Job({ name: "two-phase-sink" });
job.source(folderSource(input), pace).sinkTo(folderSink(outputOf("two-phase-sink")));
export default job;

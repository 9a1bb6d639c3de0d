// A keyed job that does next to nothing, so that what it costs is the runtime's own. penstock run JOB -- RECORDS
import { fromSequence, Job } from "penstock";
import { nowhere } from "./sequence.js";

const job = new Job({ name: "idle", checkpointInterval: "500ms" });
job
  .source(fromSequence({ from: 1, to: Number(process.argv[2]) }), { recordsPerSecond: 10 })
  .keyBy((number) => number)
  .reduce((a) => a)
  .sinkTo(nowhere);
export default job;

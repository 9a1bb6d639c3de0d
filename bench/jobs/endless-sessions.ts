// Each key has ten records, which make one session, and never comes again.
import { count, Job, session } from "penstock";
import { nowhere, numbers } from "./sequence.js";

const job = new Job({ name: "endless-sessions" });
numbers(job)
  .keyBy((number) => Math.floor(number / 10))
  .window(session("10s"))
  .aggregate(count())
  .sinkTo(nowhere);
export default job;

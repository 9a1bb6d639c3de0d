import { Job } from "penstock";
import { held, nowhere, numbers } from "./sequence.js";

const job = new Job({ name: "many-keys" });
numbers(job)
  .keyBy((number) => number % held)
  .reduce((a, b) => Math.max(a, b))
  .sinkTo(nowhere);
export default job;

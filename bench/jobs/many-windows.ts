// Each record opens a window that closes about `held` records later.
import { count, Job, tumbling } from "penstock";
import { held, nowhere, numbers } from "./sequence.js";

const job = new Job({ name: "many-windows" });
numbers(job, { maxOutOfOrderness: held })
  .keyBy((number) => number % 100)
  .window(tumbling(100))
  .aggregate(count())
  .sinkTo(nowhere);
export default job;

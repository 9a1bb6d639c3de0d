// Each record sets a timer that fires `held` records later.
import { Job } from "penstock";
import { held, nowhere, numbers } from "./sequence.js";

const job = new Job({ name: "many-timers" });
numbers(job)
  .keyBy((number) => number % 100)
  .process<number>({
    onRecord: (number, context) => context.setTimer(number + held),
    onTimer: ({ time }, context) => context.emit(time),
  })
  .sinkTo(nowhere);
export default job;

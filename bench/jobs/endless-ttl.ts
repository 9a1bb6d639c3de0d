// Each key has ten records and never comes again. Only the time to live removes its state.
import { Job, valueState } from "penstock";
import { nowhere, numbers } from "./sequence.js";

const last = valueState<number>("last", { ttl: "100ms" });

const job = new Job({ name: "endless-ttl" });
numbers(job)
  .keyBy((number) => Math.floor(number / 10))
  .process<number>({
    onRecord(number, context) {
      context.state(last).set(number);
      if (number % 10 === 0) context.emit(number);
    },
  })
  .sinkTo(nowhere);
export default job;

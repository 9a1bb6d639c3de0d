// Each key has ten records and never comes again. Each record puts off the timer that clears the key's state.
import { Job, valueState } from "penstock";
import { nowhere, numbers } from "./sequence.js";

const deadline = valueState<number>("deadline");

const job = new Job({ name: "endless-timers" });
numbers(job)
  .keyBy((number) => Math.floor(number / 10))
  .process<number>({
    onRecord(number, context) {
      const earlier = context.state(deadline).get();
      if (earlier !== undefined) context.deleteTimer(earlier);
      context.state(deadline).set(number + 10_000);
      context.setTimer(number + 10_000);
    },
    onTimer(_timer, context) {
      context.state(deadline).clear();
      context.emit(context.key);
    },
  })
  .sinkTo(nowhere);
export default job;

import { Random } from "../faults/random.js";
import { faultAt, MEMORIES, STORE, type Action, type Fault, type Schedule } from "../faults/schedule.js";
import { mayThrow, vary, type Survey } from "./survey.js";

const COUNTS = { quick: 6, full: 120 } as const;

/** Several faults in a row, among the calls that come at every start or at every checkpoint. */
export function seededSchedules(survey: Survey): Schedule[] {
  const { clean, recovery, seed, depth, outline } = survey;
  const atStart = recovery.kinds.filter(
    (call) => clean.at(call, ["start"]).length > 0 && recovery.at(call, ["start"]).length > 0,
  );
  const regular = clean.kinds.filter((call) => clean.epochsOf(call).length >= clean.epochsOf(STORE).length);
  const actions: Action[] = ["throw", "throw", "throw", "kill", "stop", "fail"];
  if (process.platform !== "win32") actions.push("freeze", "doze");
  if (outline.powerLoss) actions.push("power-loss");

  const faultFrom = (random: Random): Fault => {
    const [action, when] = [random.pick(actions), random.pick(["before", "after"] as const)];
    if (action === "fail") return faultAt(action, when, STORE, random.between(1, 2));
    const isAtStart = atStart.length > 0 && random.between(1, 4) === 1;
    const call = random.pick((isAtStart ? atStart : regular).filter(mayThrow));
    const fault = faultAt(action, when, call, isAtStart ? 0 : random.between(1, 2));
    return random.between(1, 3) === 1 ? { ...fault, rescale: random.between(1, 5) } : fault;
  };
  return Array.from({ length: COUNTS[depth] }, (_, index) => {
    const random = new Random(seed, "schedule", index);
    return vary(
      survey,
      Array.from({ length: random.between(2, 5) }, () => faultFrom(random)),
      {
        workload: "long",
        rhythm: random.pick(["steady", "steady", "eager"]),
        time: outline.kind === "sink" ? "watermarks" : random.pick(["watermarks", "watermarks", "timeless", "aligned"]),
        memory: random.pick(MEMORIES),
        parallelism: random.between(1, 4),
      },
    );
  });
}

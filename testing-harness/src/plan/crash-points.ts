// Deaths before, after and inside each kind of call that the connector was seen to get.
import {
  COMPLETE,
  faultAt,
  NETWORK_ACTIONS,
  STORE,
  type Action,
  type Fault,
  type Schedule,
} from "../faults/schedule.js";
import { MOMENTS, type Moment, type RecordedCall, type Recording } from "./recording.js";
import { mayThrow, vary, type Survey } from "./survey.js";

const SIDES = ["before", "after"] as const;
/** How often these are called depends on timing. */
const IRREGULAR = /pollNext|write$|work|handle|addSplits$|pauseOrResume/;
/** At the depth "quick", the costlier faults keep to the calls at which they matter most. */
const CALLS_WITH_EFFECTS = /fence|abort|create(Writer|Enumerator)|write$|[cC]ommit$|notify(Settled|Checkpoint)|store/;
const ENDING_CALLS = /[cC]ommit$|store|endOfInput|notifyCheckpoint/;
const RECOVERY_CALLS = /fence|abort|commit$|filter|combine|createWriter|Back|Finished/;

/** Errors strike before the first subtask's call and after the second's; other faults strike between the two. */
function around(
  action: Action,
  recording: Recording,
  moments: readonly Moment[],
  sides: readonly Fault["when"][] = SIDES,
): Fault[] {
  return recording.kinds
    .filter((call) => action !== "throw" || mayThrow(call))
    .flatMap((call) => recording.at(call, moments))
    .flatMap((calls) => {
      const { call, epoch } = calls[0] as RecordedCall;
      const second = calls.length > 1 && !IRREGULAR.test(call) ? 2 : 1;
      // The harness's marks take no time, so they have one side.
      return sides
        .filter((when) => when === "before" || call === STORE || !call.startsWith("checkpoint."))
        .map((when) => faultAt(action, when, call, epoch, (when === "after") === (action === "throw") ? second : 1));
    });
}

type StepChoice = (step: RecordedCall["steps"][number], index: number, call: string) => boolean;

function inside(action: Action, recording: Recording, moments: readonly Moment[], isChosen: StepChoice): Fault[] {
  return recording.kinds
    .flatMap((call) => recording.at(call, moments))
    .flatMap((calls) => {
      const { call, epoch, nth, steps } = calls.reduce((most, each) =>
        each.steps.length > most.steps.length ? each : most,
      );
      const count = IRREGULAR.test(call) ? 1 : nth;
      return steps.flatMap((step, index) =>
        isChosen(step, index, call) ? faultAt(action, index + 1, call, epoch, count) : [],
      );
    });
}

/** Before its first step, a call has done nothing. The log's own steps are no test of a connector. */
const betweenEffects: StepChoice = ({ kind }, index, call) =>
  index > 0 && call !== STORE && (kind === "write" || kind === "socket");

const each = (survey: Survey, faults: readonly Fault[]): Schedule[] => faults.map((fault) => vary(survey, [fault]));
const inRecovery = (survey: Survey, faults: readonly Fault[]): Schedule[] =>
  faults.map((fault) => vary(survey, [survey.primer, fault]));
const momentsOf = ({ depth }: Survey, quick: readonly Moment[]): readonly Moment[] =>
  depth === "full" ? MOMENTS : quick;

export const errors = (survey: Survey): Schedule[] => each(survey, around("throw", survey.clean, MOMENTS));

export function kills(survey: Survey): Schedule[] {
  const { clean, depth } = survey;
  const within = inside("kill", clean, momentsOf(survey, ["start", "early"]), betweenEffects);
  if (depth === "full") return each(survey, [...within, ...around("kill", clean, MOMENTS)]);
  const firsts = around("kill", clean, ["start"], ["after"]);
  const middles = around("kill", clean, ["middle"]);
  const isOnlyAtStart = ({ call }: Fault): boolean => !middles.some((fault) => fault.call === call);
  return each(survey, [
    ...within,
    ...middles,
    ...firsts.filter((fault) => isOnlyAtStart(fault) || fault.call === "writer.write"),
    ...around("kill", clean, ["end"], ["after"]).filter(({ call }) => ENDING_CALLS.test(call)),
  ]);
}

export function recoveries(survey: Survey): Schedule[] {
  const { recovery, depth } = survey;
  const recovers = ({ call }: Fault): boolean => depth === "full" || RECOVERY_CALLS.test(call);
  return inRecovery(survey, [
    ...around("throw", recovery, ["start"]).filter((fault) => recovers(fault) || fault.when === "after"),
    ...around("throw", recovery, ["early"], ["after"]).filter(
      ({ call }) => depth === "full" || ENDING_CALLS.test(call),
    ),
    ...around("kill", recovery, ["start"], depth === "full" ? SIDES : ["after"]).filter(recovers),
    ...inside("kill", recovery, ["start"], betweenEffects).filter(recovers),
  ]);
}

export function zombies(survey: Survey): Schedule[] {
  const { clean, recovery, depth } = survey;
  const isFull = depth === "full";
  const matters = ({ call }: Fault): boolean => isFull || CALLS_WITH_EFFECTS.test(call);
  const waits: StepChoice = ({ kind, isAsync }, index, call) =>
    call !== STORE && (kind === "write" || kind === "socket") && (isFull || (isAsync && index < 3));
  const sides = isFull ? SIDES : (["before"] as const);
  return (["freeze", "doze"] as const).flatMap((action) => [
    ...each(survey, around(action, clean, momentsOf(survey, ["start", "early"]), sides).filter(matters)),
    ...each(
      survey,
      around(action, clean, ["end"], sides).filter(({ call }) => /commit$|close/.test(call) && action === "freeze"),
    ),
    ...each(
      survey,
      inside(action, clean, momentsOf(survey, ["early"]), waits).filter(
        ({ call }) => isFull || action === "freeze" || call.endsWith("prepareCommit"),
      ),
    ),
    ...inRecovery(
      survey,
      around(action, recovery, ["start"], sides).filter(({ call }) => isFull || /fence|abort|commit$/.test(call)),
    ),
  ]);
}

export function powerLosses(survey: Survey): Schedule[] {
  const { clean, recovery } = survey;
  const moments = momentsOf(survey, ["early"]);
  const atSync: StepChoice = ({ kind }) => kind === "sync" || survey.depth === "full";
  const afterCommit = (action: Action): Fault[] =>
    around(action, clean, ["early", "end"], ["after"]).filter(({ call }) =>
      /\.commit$|store|close|endOfInput/.test(call),
    );
  return [
    ...each(survey, around("power-loss", clean, moments, survey.depth === "full" ? SIDES : ["after"])),
    ...each(survey, [...afterCommit("power-loss"), faultAt("power-loss", "after", STORE, 2)]),
    ...each(survey, inside("power-loss", clean, moments, atSync)),
    ...inRecovery(survey, around("power-loss", recovery, ["start"], ["after"])),
    // What a killed process did and had yet to sync looks done to the next.
    ...inside("kill", clean, ["start", "early"], ({ kind }) => kind === "sync").map((fault) =>
      vary(survey, [fault, faultAt("power-loss", "after", STORE, 1)]),
    ),
  ];
}

export function diskErrors(survey: Survey): Schedule[] {
  const onDisk: StepChoice = ({ kind }, index) => kind !== "socket" && (index < 8 || survey.depth === "full");
  return [
    ...each(survey, inside("io-error", survey.clean, momentsOf(survey, ["start", "early", "end"]), onDisk)),
    ...inRecovery(survey, inside("io-error", survey.recovery, ["start"], onDisk)),
  ];
}

export function networkFaults(survey: Survey): Schedule[] {
  const isRequest: StepChoice = ({ kind }, index) => kind === "socket" && (index < 6 || survey.depth === "full");
  return (survey.usesProxy ? NETWORK_ACTIONS : []).flatMap((action) => [
    ...each(
      survey,
      inside(
        action,
        survey.clean,
        action === "stall" ? ["early"] : momentsOf(survey, ["start", "early", "end"]),
        isRequest,
      ),
    ),
    ...inRecovery(survey, action === "stall" ? [] : inside(action, survey.recovery, ["start"], isRequest)),
    // This one meets the next request, whichever call it is for.
    ...each(survey, [faultAt(action, "before", COMPLETE, 1)]),
  ]);
}

// Deaths before, after and inside each kind of call that the connector was seen to get.
import {
  COMPLETE,
  faultAt,
  NETWORK_ACTIONS,
  OVERTAKE,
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
/** A zombie does harm only through what it does outside. */
const SOURCE_CALLS_WITH_EFFECTS = /^source\.|notifyCheckpointComplete|close|start|store/;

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
        .filter((when) => when === "before" || (call !== COMPLETE && call !== OVERTAKE))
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
  return each(survey, [
    ...around("kill", clean, momentsOf(survey, ["middle"])),
    ...around("kill", clean, ["start", "end"], depth === "full" ? SIDES : ["after"]),
    ...around("kill", clean, ["end"], ["before"]).filter(({ call }) => /commit|close/i.test(call)),
    ...inside("kill", clean, momentsOf(survey, ["start", "early"]), betweenEffects),
  ]);
}

export function recoveries(survey: Survey): Schedule[] {
  const { recovery, clean, depth } = survey;
  const isNew = ({ call }: Fault): boolean =>
    depth === "full" || clean.at(call, ["start"]).length === 0 || /abort|Back/.test(call);
  return inRecovery(survey, [
    ...around("throw", recovery, ["start"]),
    ...around("throw", recovery, ["early"], ["after"]),
    ...around("kill", recovery, ["start"]).filter(isNew),
    ...inside("kill", recovery, ["start"], betweenEffects).filter(isNew),
  ]);
}

export function zombies(survey: Survey): Schedule[] {
  const { clean, recovery, depth, outline } = survey;
  const matters = ({ call }: Fault): boolean =>
    depth === "full" || outline.kind === "sink" || SOURCE_CALLS_WITH_EFFECTS.test(call);
  const waits: StepChoice = (step, _, call) =>
    call !== STORE && (step.kind === "write" || step.kind === "socket") && (step.isAsync || depth === "full");
  const sides = depth === "full" ? SIDES : (["before"] as const);
  return (["freeze", "doze"] as const).flatMap((action) => [
    ...each(survey, around(action, clean, momentsOf(survey, ["start", "early", "end"]), sides).filter(matters)),
    ...each(
      survey,
      inside(action, clean, momentsOf(survey, ["early"]), waits).filter(
        ({ when }) => depth === "full" || Number(when) <= 3,
      ),
    ),
    ...inRecovery(survey, around(action, recovery, ["start"], sides).filter(matters)),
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

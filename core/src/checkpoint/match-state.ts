import { FatalError } from "../base/errors.js";
import type { OperatorIdentity, OperatorState, StoredCheckpoint } from "./stored-checkpoint.js";

export interface JobShape {
  readonly maxParallelism: number;
  /** Those with state. */
  readonly operators: readonly OperatorIdentity[];
}

export interface MatchedState {
  readonly states: ReadonlyMap<string, OperatorState>;
  readonly dropped: readonly string[];
}

export interface MatchOptions {
  readonly place: string;
  readonly allowDropped: boolean;
  /** A savepoint begins a new job, which may write elsewhere, or give up a source's positions to read elsewhere. */
  readonly isSavepoint?: boolean;
}

const startOver = ({ isSavepoint }: MatchOptions): string =>
  isSavepoint ? "or start over without --from" : "give another --state, or start over with --fresh";

/** Finds each stored operator in the job as it is now, and refuses whatever would make its state mean something else. */
export function matchState(
  checkpoint: StoredCheckpoint | undefined,
  job: JobShape,
  options: MatchOptions,
): MatchedState {
  const { place, allowDropped } = options;
  const matched = { states: new Map<string, OperatorState>(), dropped: [] as string[] };
  if (!checkpoint) return matched;
  if (checkpoint.maxParallelism !== job.maxParallelism) {
    throw new FatalError(
      `The state in ${place} has maxParallelism ${checkpoint.maxParallelism}, and the job has ${job.maxParallelism}.\n` +
        `It cannot change once there is state. Change it back, ${startOver(options)}.`,
    );
  }
  const shifted = shiftedKinds(checkpoint, job, options);
  for (const state of checkpoint.operators) {
    const operator = job.operators.find(({ id, kind }) => id === state.id && kind === state.kind);
    const isLost = !operator || (!operator.isNamed && shifted.has(state.kind));
    const misfit = isLost ? lossOf(state, job) : changeIn(state, operator, options);
    if (misfit === undefined) matched.states.set(state.id, withTargetOf(operator, state));
    else if (state.type === "sink" && state.pending.length > 0) {
      throw new FatalError(
        `The state in ${place} ${misfit}, and that sink has output still to commit.\n` +
          "Run the job as it was, stop it cleanly, and then change it.",
      );
    } else if (allowDropped) matched.dropped.push(state.id);
    else {
      throw new FatalError(
        `The state in ${place} ${misfit}.\nChange the job back, or discard that state with --allow-dropped-state.`,
      );
    }
  }
  return matched;
}

/** Default ids are positions, so once the unnamed operators differ, an id may point at another one. */
function shiftedKinds(checkpoint: StoredCheckpoint, job: JobShape, options: MatchOptions): Set<string> {
  const { place, allowDropped } = options;
  const claimed = new Set(job.operators.filter(({ isNamed }) => isNamed).map(({ id }) => id));
  const before = checkpoint.operators.filter(({ id, isNamed }) => !isNamed && !claimed.has(id));
  // An operator may have been named with its own default id, and have lost that name again.
  const wasNamed = new Set(checkpoint.operators.filter(({ isNamed }) => isNamed).map(({ id }) => id));
  const now = job.operators.filter(({ id, isNamed }) => !isNamed && !wasNamed.has(id));
  const onlyIn = (a: readonly OperatorIdentity[], b: readonly OperatorIdentity[]): OperatorIdentity[] =>
    a.filter(({ id }) => !b.some((other) => other.id === id));
  const differing = [...onlyIn(before, now), ...onlyIn(now, before)];
  if (before.length === 0 || differing.length === 0 || allowDropped) return new Set(differing.map(({ kind }) => kind));
  const list = (operators: readonly OperatorIdentity[]): string => operators.map(({ id }) => id).join(", ") || "none";
  throw new FatalError(
    `The state in ${place} is of a job whose unnamed stateful steps were ${list(before)}; now they are ${list(now)}.\n` +
      'Name each new step with .uid("…"), or each old one with the id it had. To discard the state of a step that is ' +
      `gone, add --allow-dropped-state. For another job, ${options.isSavepoint ? "leave out --from" : startOver(options)}.`,
  );
}

function lossOf({ id, kind }: OperatorState, job: JobShape): string {
  const other = job.operators.find((operator) => operator.id === id && operator.kind !== kind);
  return other
    ? `has "${id}" as a step of kind ${kind}, and the job has it as one of kind ${other.kind}`
    : `has ${kind} "${id}", which the job has not`;
}

function changeIn(state: OperatorState, { signature }: OperatorIdentity, options: MatchOptions): string | undefined {
  if (state.signature === signature || state.signature === undefined) return undefined;
  if (state.type === "keyed") {
    return `has "${state.id}" as ${state.signature}, and the job has it as ${signature ?? state.kind}`;
  }
  const now = signature ?? "something else";
  if (options.isSavepoint) {
    if (state.type === "source") return `has positions of "${state.id}" in ${state.signature}, and it now reads ${now}`;
    // The new target may be another kind of sink altogether, which would misread the states.
    if (state.writerStates.length === 0) return undefined;
    return `has writer state of "${state.id}" for ${state.signature}, and it now writes to ${now}`;
  }
  const [did, does] = state.type === "source" ? ["read", "reads"] : ["wrote to", "writes to"];
  throw new FatalError(
    `${state.id} now ${does} ${now}, but the state in ${options.place} is of a run that ${did} ${state.signature}.\n` +
      `To resume, change it back. Otherwise ${startOver(options)}.`,
  );
}

function withTargetOf(operator: OperatorIdentity | undefined, state: OperatorState): OperatorState {
  return state.signature === undefined ? state : { ...state, signature: operator?.signature };
}

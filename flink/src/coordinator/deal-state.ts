import type { AttemptIdentity, GraphNode, OperatorState, Plan, Restored, StoredCheckpoint } from "penstock/internal";
import { subtaskOf, taskOf } from "../wire/frame.js";
import type { Opening } from "../wire/messages.js";
import type { Assembled, KeyedPart } from "../wire/reports.js";

/** What an attempt goes on from. */
export interface Beginning {
  readonly identity: AttemptIdentity;
  readonly checkpoint: StoredCheckpoint | undefined;
  /** Those of its states that fit the job. */
  readonly states: ReadonlyMap<string, OperatorState>;
  readonly mayDrop: boolean;
}

/** A subtask's share of the state. Writers' states go round robin, and Flink has dealt out the key groups itself. */
export function shareOf(
  peer: number,
  plan: Plan,
  { identity, states, mayDrop }: Beginning,
  ofFlink: Assembled | undefined,
): Pick<Opening, "restored" | "keyed"> {
  const restored = new Map<string, Restored>();
  let keyed: Opening["keyed"] = { type: "files", files: [] };
  for (const node of plan.tasks[taskOf(peer)] as GraphNode[]) {
    const state = states.get(plan.labelOf(node));
    if (state?.type === "sink") {
      const writerStates = state.writerStates.filter((_, index) => index % identity.parallelism === subtaskOf(peer));
      restored.set(state.id, { writerStates });
    } else if (state?.type === "source") {
      restored.set(state.id, { watermark: state.watermark });
    } else if (state) {
      restored.set(state.id, { watermark: state.watermark, kinds: state.kinds, mayDrop });
      keyed = ofFlink
        ? { type: "backend", shared: ofFlink.partsOf<KeyedPart>(state.id)[0]?.shared }
        : { type: "files", files: state.files };
    }
  }
  return { restored, keyed };
}

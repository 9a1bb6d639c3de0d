import type { RuleName } from "../checks/findings.js";
import { makesZombie, type Fault } from "../faults/schedule.js";

type Kind = "source" | "sink";
type Cause = readonly [applies: (fault: Fault) => boolean, rules: readonly RuleName[], kind: Kind, text: string];

const LOSS = ["lost", "never-came", "vanished", "data-loss-error"] as const;
const HARM = [...LOSS, "duplicate", "corrupted", "fatal", "crash-loop", "commit-throws", "standstill"] as const;
const is =
  (...actions: Fault["action"][]) =>
  ({ action }: Fault): boolean =>
    actions.includes(action);

/** What a fault in the smallest schedule points to. The first that applies is given. */
const BY_FAULT: readonly Cause[] = [
  [is("power-loss"), HARM, "sink", "A file or its directory is not synced before prepareCommit or commit returns."],
  [
    ({ action }) => makesZombie(action),
    HARM,
    "sink",
    "An older process can still do harm. Put context.attempt in staged names, abort only what lower attempts staged, never lower a fence, commit in one atomic step, and prune a ledger only behind a fence.",
  ],
  [is("lag"), HARM, "sink", "A promise is not awaited, so a hook returns before its work is done."],
  [
    is("io-error", "cut"),
    LOSS,
    "sink",
    "An error is swallowed, or raised where nothing awaits it, and the checkpoint succeeds.",
  ],
  [
    is("io-error", "cut", "drop-reply"),
    LOSS,
    "source",
    "A failed read is taken for the end of a split, or for an empty page.",
  ],
  [
    is("drop-reply"),
    HARM,
    "sink",
    "A request whose reply was lost may have taken effect. Repeating it must be harmless.",
  ],
  [
    is("first-half", "second-half"),
    HARM,
    "sink",
    "commit takes one committable's state for that of the whole batch. Decide for each on its own.",
  ],
  [
    is("fail"),
    HARM,
    "sink",
    "Every checkpoint is assumed to complete. After one fails, the next carries the committables of both.",
  ],
  [
    ({ rescale }) => rescale !== undefined,
    [...HARM, "leftover"],
    "sink",
    "Something depends on the subtask's number. A writer may be restored with no state or with several, and staged data may be that of a subtask that no longer exists.",
  ],
  [
    ({ rescale }) => rescale !== undefined,
    HARM,
    "source",
    "State says which reader has what, but parallelism may differ at each start.",
  ],
  [
    ({ when }) => typeof when === "number",
    HARM,
    "sink",
    "The call takes effect in several steps, and a crash between two leaves a state that the next start misreads.",
  ],
];

const BY_RULE: Record<RuleName, string | Record<Kind, string>> = {
  lost: {
    source:
      "A position moves past what was fetched rather than what was emitted; a split is in neither the enumerator's state nor a reader's; or input is acknowledged before its checkpoint is complete.",
    sink: "prepareCommit returns with records that are neither durable nor in writer state; close or abortPending discards what a checkpoint holds; or a name is used again, and commit takes it for done.",
  },
  "never-came":
    "A split is dropped: by addSplitsBack, by snapshotState, or by a discovery that marks it as seen outside its handler. Or a position is past records that were not emitted.",
  "data-loss-error": {
    source:
      "Input is acknowledged or deleted before notifyCheckpointComplete, or past the positions that the checkpoint holds.",
    sink: "commit does not recognise what it has committed already, or close or abortPending discards what a checkpoint holds.",
  },
  duplicate: {
    source:
      "A stored position lags behind what was emitted or is ignored at a restore, or the enumerator hands out a split that a reader has or has finished.",
    sink: "commit is not idempotent across processes, or what a failed attempt staged is committed along with its replay.",
  },
  "dirty-read":
    "Records are published by write, prepareCommit or close, or commit publishes more than its committables. If that is meant, declare at-least-once.",
  vanished: "A name is used again, so a commit overwrites earlier output; or recovery deletes what was committed.",
  reordered:
    "Two fetches of one partition overlap, or names or offsets are sorted as text. If order is not promised, set ordered: false.",
  corrupted:
    "Bytes are decoded a chunk at a time, text is not escaped or is trimmed, a length counts characters for bytes, or an object is reused.",
  "early-watermark":
    "A split waits for a reader with no holdWatermark, a split with records to come is marked idle, or a watermark is emitted ahead of its records.",
  hang: "A wait that neither wakeUp nor context.signal ends, or a lock that a dead process still holds. If the system is only slow, raise the fixture's patience.",
  standstill:
    "A reader is never told signalNoMoreSplits, which must be said again after a restore; a split is never finished or resumed; or a request for one goes unanswered.",
  "held-for-ever":
    "holdWatermark(Infinity) is not called after the last waiting split is assigned, so no window ever fires.",
  "lost-wake-up":
    "addSplits, notifyNoMoreSplits or the arrival of data does not resolve the promise that isAvailable gave.",
  "crash-loop":
    "A start trips over what a failed attempt left: a lock, a half-written file, a name that is taken, or state that does not survive its serializer.",
  leftover: "abortPending is missing, or overlooks other subtasks' or older attempts' transactions.",
  leak: "close does not clear a timer or close a client, or a loop does not end when context.signal is aborted.",
  "commit-throws": "commit fails for what is committed already, or needs something from the writer's memory.",
  fatal:
    "State does not survive being stored, a split is assigned twice or too late, or a state that a crash leaves is taken for damage.",
  "stray-record": "A callback or timer keeps the output. Queue the records, and resolve isAvailable.",
  "process-died": "A promise that nothing awaits was rejected, or an emitter has no error listener.",
  fixture:
    "The fault is the fixture's, so this says nothing of the connector, unless it wrote something that readCommitted cannot parse.",
};

export function usualCause(rule: RuleName, kind: Kind, faults: readonly Fault[]): string {
  const [, , , special] =
    BY_FAULT.find(([applies, rules, of]) => of === kind && rules.includes(rule) && faults.some(applies)) ?? [];
  const general = BY_RULE[rule];
  return special ?? (typeof general === "string" ? general : general[kind]);
}

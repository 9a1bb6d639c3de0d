import { count, RULES, type Finding } from "../checks/findings.js";
import { describeFault } from "../faults/schedule-text.js";
import { INJECTED, type Fault } from "../faults/schedule.js";
import type { JournalEntry } from "../job/journal.js";
import type { Outcome } from "../scenario/scenario-run.js";
import type { TimelineEvent } from "./report.js";

const MOST_EVENTS = 14;
const LONGEST_TEXT = 200;

type Told = Pick<TimelineEvent, "kind" | "text"> & { readonly weight: number };

/** The events that bear most on a finding: the faults, what became of its first record, and what happened next to those. */
export function timelineOf({ journal, schedule }: Outcome, finding: Finding): TimelineEvent[] {
  const last = journal.findIndex((entry) => entry.type === "finding" && entry.finding === finding);
  const record = finding.records?.[0];
  const seen = new Map<string, number>();
  const events = journal.slice(0, last + 1).flatMap((entry, index) => {
    const told: Told | undefined =
      index === last
        ? { kind: "anomaly", text: `${RULES[finding.rule].anomaly}: ${finding.detail}`, weight: 9 }
        : tell(entry, schedule.faults, record);
    if (!told) return [];
    // A job in a restart loop says the same again and again.
    const pattern = told.text.replace(/\d+/g, "");
    seen.set(pattern, (seen.get(pattern) ?? 0) + 1);
    const weight = told.kind !== "fault" && (seen.get(pattern) as number) > 3 ? Math.min(told.weight, 1) : told.weight;
    return { ...told, weight, at: entry.at - (journal[0] as JournalEntry).at, process: entry.life };
  });
  const nearness = (index: number): number =>
    Math.max(...events.map(({ weight }, other) => (weight >= 4 ? 1 / (2 + Math.abs(other - index)) : 0)));
  return events
    .map((event, index) => ({ event, index, rank: event.weight + nearness(index) }))
    .sort((a, b) => b.rank - a.rank)
    .slice(0, MOST_EVENTS)
    .sort((a, b) => a.index - b.index)
    .map(({ event: { at, process, kind, text } }) => ({ at, process, kind, text: text.slice(0, LONGEST_TEXT) }));
}

function tell(entry: JournalEntry, faults: readonly Fault[], record: string | undefined): Told | undefined {
  const about = (kind: Told["kind"], text: string, ids: readonly string[]): Told =>
    record !== undefined && ids.includes(record)
      ? { kind, text: `${text}, with ${record}`, weight: 4 }
      : { kind, text, weight: 1 };
  switch (entry.type) {
    case "start":
      return { kind: "start", text: `Attempt ${entry.attempt} starts, at parallelism ${entry.parallelism}`, weight: 3 };
    case "fault":
      return { kind: "fault", text: `Fault: ${describeFault(faults[entry.index] as Fault)}`, weight: 5 };
    case "emitted":
      return entry.ids.includes(record ?? "")
        ? { kind: "records", text: `The source emits ${record}`, weight: 4 }
        : undefined;
    case "storing":
      return about(
        "checkpoint",
        `Checkpoint ${entry.checkpointId} is stored: ${count(entry.ids.length, "more record")}`,
        entry.ids,
      );
    case "observed":
      return about("records", `readCommitted shows ${count(entry.ids.length, "more record")}`, entry.ids);
    case "return":
      if (entry.error !== undefined && !entry.error.includes(INJECTED))
        return { kind: "error", text: `${entry.call} throws: ${entry.error}`, weight: 3 };
      return /\.commit$|abortPending/.test(entry.call)
        ? { kind: "commit", text: `${entry.call} returns`, weight: 1 }
        : undefined;
    case "warning":
      return entry.message.includes(INJECTED) ? undefined : { kind: "error", text: entry.message, weight: 2 };
    case "ended":
      return entry.status === "interrupted"
        ? undefined
        : { kind: "note", text: `The job ends: ${entry.status}`, weight: 2 };
    case "note":
      return { kind: "note", text: entry.text, weight: entry.text.includes("SIGCONT") ? 5 : 1 };
    default:
      return undefined;
  }
}

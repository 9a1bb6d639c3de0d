import { printable, type OperatorReport, type SplitReport, type StateReport } from "penstock/internal";
import { counted, size, whole } from "./numbers.js";
import { troubles } from "./summary.js";

const MOST_ITEMS = 20;
const LONGEST_VALUE = 240;

/** The report for a person. Long lists and values are cut short; `--json` has them whole. */
export function describeState(report: StateReport): string {
  const operators = report.checkpoint?.operators.flatMap((operator) => ["", ...operatorLines(operator)]) ?? [];
  // A name with a line break in it must not pass for a line of the report.
  return [...headLines(report), ...operators].map((line) => printable(line).replaceAll("\n", "\\n")).join("\n");
}

function headLines({ type, location, job, savepoint, checkpoint }: StateReport): string[] {
  const lines = [`${type === "state" ? "State" : "Savepoint"} of job "${job.name}", in ${location}`];
  if (savepoint)
    lines.push(`Taken at ${savepoint.takenAt}; the job ${savepoint.jobStopped ? "stopped there" : "ran on"}.`);
  if (job.origin) lines.push(`The job began from the savepoint in ${job.origin.location}.`);
  if (!checkpoint) return [...lines, "There is no checkpoint yet."];
  const { id, counts, maxParallelism, isFinished } = checkpoint;
  const facts = [
    `${counted(counts.recordsIn, "record")} in`,
    `${whole(counts.recordsOut)} out`,
    ...troubles({ ...counts, restarts: 0 }),
    `maxParallelism ${maxParallelism}`,
  ];
  return [...lines, `Checkpoint ${id}: ${facts.join(", ")}.${isFinished ? " The job has finished." : ""}`];
}

function operatorLines(operator: OperatorReport): string[] {
  const { id, kind, isNamed, signature, stateBytes } = operator;
  const title = `${id} (${kind}${isNamed ? "" : ", no uid"})${signature === null ? "" : `: ${signature}`}`;
  const details = [`state: ${size(stateBytes)}`, ...detailsOf(operator)];
  return [title, ...details.map((line) => `  ${line}`)];
}

function detailsOf(operator: OperatorReport): string[] {
  if (operator.type === "sink") {
    const pending = operator.pendingCommits.flatMap(({ checkpointId, committables }) =>
      committables.map((each) => `checkpoint ${checkpointId}: ${shown(each)}`),
    );
    return [`writer states: ${whole(operator.writerStates)}`, ...list("pending commits", pending)];
  }
  const watermark = `watermark: ${time(Number(operator.watermark))}`;
  if (operator.type === "keyed") return [watermark];
  return [watermark, `enumerator: ${shown(operator.enumerator)}`, ...list("splits", operator.splits.map(splitLine))];
}

function splitLine({ id, isFinished, position }: SplitReport): string {
  const isRecord = typeof position === "object" && position !== null && !Array.isArray(position);
  const fields = isRecord
    ? Object.entries(position).flatMap(([name, value]) => (value === id ? [] : `${name} ${shown(value)}`))
    : [shown(position)];
  return `${cut(id)}${isFinished ? " (finished)" : ""}: ${fields.slice(0, MOST_ITEMS).join(", ")}`;
}

function list(name: string, items: readonly string[]): string[] {
  const rest = items.length > MOST_ITEMS ? [`and ${whole(items.length - MOST_ITEMS)} more, which --json shows`] : [];
  return [`${name}: ${whole(items.length)}`, ...[...items.slice(0, MOST_ITEMS), ...rest].map((item) => `  ${item}`)];
}

function time(watermark: number): string {
  if (!Number.isFinite(watermark)) return watermark > 0 ? "the end of event time" : "none";
  return new Date(watermark).toJSON() ?? String(watermark);
}

const shown = (value: unknown): string => cut(JSON.stringify(value));

const cut = (text: string): string => (text.length > LONGEST_VALUE ? `${text.slice(0, LONGEST_VALUE)}…` : text);

import { randomUUID } from "node:crypto";
import type { ConnectorContext, SubtaskContext } from "penstock";

/** No two writers of any job or attempt share a name, and a subtask's names sort in the order of writing. */
export function partName({ id, attempt, subtask }: SubtaskContext, sequence: number, extension: string): string {
  return `part-${id}-${pad(attempt, 10)}-${pad(subtask, 4)}-${pad(sequence, 10)}${extension}`;
}

/** What stands before and after a name that {@link partName} gave. */
export function splitName(name: string): { bucket: string; extension: string } {
  const bucket = name.slice(0, name.lastIndexOf("/") + 1);
  return { bucket, extension: name.slice(bucket.length).replace(/^part-[a-z0-9]+(-\d+){3}/, "") };
}

/** For a file on its way to another name. {@link isOfEarlierAttempt} knows it, should a crash leave it behind. */
export function draftName(context: ConnectorContext): string {
  return partName({ ...context, subtask: 0 }, 0, `.${randomUUID()}`);
}

export function manifestName({ id }: ConnectorContext, checkpointId: number): string {
  return `_manifests/${id}-${pad(checkpointId, 12)}.json`;
}

/** Whether an earlier attempt of this very sink gave the name. */
export function isOfEarlierAttempt(name: string, { id, attempt }: ConnectorContext): boolean {
  const match = /^part-([a-z0-9]+)-(\d+)-\d+-\d+/.exec(name);
  return match?.[1] === id && Number(match[2]) < attempt;
}

function pad(value: number, digits: number): string {
  return String(value).padStart(digits, "0");
}

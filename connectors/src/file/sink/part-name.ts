import type { ConnectorContext, SubtaskContext } from "penstock";

/** No two writers of any job or attempt share a name, and a subtask's names sort in the order of writing. */
export function partName({ id, attempt, subtask }: SubtaskContext, sequence: number, extension: string): string {
  return `part-${id}-${pad(attempt, 10)}-${pad(subtask, 4)}-${pad(sequence, 10)}${extension}`;
}

/** Whether an earlier attempt of this very sink gave the name. */
export function isOfEarlierAttempt(name: string, { id, attempt }: ConnectorContext): boolean {
  const match = /^part-([a-z0-9]+)-(\d+)-\d+-\d+/.exec(name);
  return match?.[1] === id && Number(match[2]) < attempt;
}

function pad(value: number, digits: number): string {
  return String(value).padStart(digits, "0");
}

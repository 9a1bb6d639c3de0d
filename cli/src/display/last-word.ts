import { formatLogEntry, logsJson } from "penstock/internal";

/** How the command ended: a plain message, or among JSON logs one more entry. */
export function printLastWord(level: "info" | "error", message: string): void {
  process.stderr.write(`${logsJson() ? formatLogEntry({ level, origin: undefined, message }) : message}\n`);
}

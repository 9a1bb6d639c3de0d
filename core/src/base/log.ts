import { inspect } from "node:util";
import type { Logger } from "./connector.js";

export type LogLevel = keyof Logger;

/** Plain text, with secrets masked, so that it can cross threads. */
export interface LogEntry {
  readonly level: LogLevel;
  /** The operator that speaks, or nothing for the runtime. */
  readonly origin: string | undefined;
  readonly message: string;
}

export type LogSink = (entry: LogEntry) => void;

const SECRET_NAME = /pass(word|wd|phrase)?$|secret|token|authorization|credential|cookie|(api|access|private)[-_]?key/i;

export const isSecretName = (name: string): boolean => SECRET_NAME.test(name);

/** Masks passwords in URLs and connection strings, which drivers like to quote in their errors. */
export function maskSecrets(text: string): string {
  return text
    .replace(/(:\/\/[^\s:/@]{0,256}:)[^\s/]{1,1024}@/g, "$1***@")
    .replace(/((?:password|secret|token|api[-_]?key)=)[^\s&;"']+/gi, "$1***");
}

function maskFields(value: unknown, depth: number): unknown {
  if (value instanceof Error) return value.message;
  if (typeof value !== "object" || value === null || value instanceof Date) return value;
  if (value instanceof URL) return value.href;
  if (depth > 3 || ArrayBuffer.isView(value)) return "…";
  if (Array.isArray(value) || value instanceof Set) return [...value].map((item) => maskFields(item, depth + 1));
  const entries: [unknown, unknown][] = value instanceof Map ? [...value] : Object.entries(value);
  return Object.fromEntries(
    entries.map(([name, field]) => [name, isSecretName(String(name)) ? "***" : maskFields(field, depth + 1)]),
  );
}

/** On one line, without the fields that are named like secrets. */
export const showFields = (fields: unknown): string =>
  inspect(maskFields(fields, 0), { breakLength: Infinity, depth: 4 });

export function createLogger(sink: LogSink, origin?: string): Logger {
  const at =
    (level: LogLevel) =>
    (message: string, fields?: object): void => {
      const details = fields ? ` ${showFields(fields)}` : "";
      sink({ level, origin, message: maskSecrets(`${message}${details}`) });
    };
  return { debug: at("debug"), info: at("info"), warn: at("warn"), error: at("error") };
}

/** Messages quote users' data, which must not be able to drive a terminal. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`);
}

/** JSON that is safe on a terminal: `JSON.stringify` leaves DEL and the C1 controls as they are, and some of those are obeyed. */
export const toJson = (value: unknown): string =>
  JSON.stringify(value).replace(
    /\p{Cc}/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );

export const logsJson = (): boolean => process.env.PENSTOCK_LOG_FORMAT === "json";

/** One entry as text or as a line of JSON, or nothing for a debug entry unless PENSTOCK_DEBUG is set. */
export function formatLogEntry({ level, origin, message }: LogEntry): string | undefined {
  if (level === "debug" && !process.env.PENSTOCK_DEBUG) return undefined;
  if (logsJson()) return toJson({ time: new Date().toISOString(), level, origin, message });
  const text = printable(origin ? `${origin}: ${message}` : message).replaceAll("\n", "\n  ");
  return `${new Date().toISOString()} ${level.padEnd(5)} ${text}`;
}

export const logToStandardError: LogSink = (entry) => {
  const line = formatLogEntry(entry);
  if (line !== undefined) process.stderr.write(`${line}\n`);
};

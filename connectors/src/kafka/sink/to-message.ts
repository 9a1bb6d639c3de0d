import type { CodecContext } from "../../formats/index.js";
import type { EncodeBriefly } from "../../formats/quick/short-cuts.js";
import type { Message } from "../records/batch-builder.js";
import type { SinkSettings } from "./sink-options.js";

const NO_HEADERS: Message["headers"] = [];

/** Asks the user's functions about a record. Throws the reason if it cannot be written. Append the message at once. */
export function toMessage<T>(
  record: T,
  defaultTime: number,
  settings: SinkSettings<T>,
  context: CodecContext,
  encodeBriefly: EncodeBriefly<T> | undefined,
): Message {
  const key = checkField("key", settings.key?.(record) ?? null);
  const timestamp = settings.timestamp ? settings.timestamp(record) : defaultTime;
  if (!isTimestamp(timestamp))
    throw new Error(`its timestamp is ${String(timestamp)}, not epoch milliseconds from 0 up`);
  const headers = settings.headers ? toHeaders(settings.headers(record)) : NO_HEADERS;
  // The value comes last, for any of those functions might encode something too.
  const value = settings.tombstoneWhen?.(record)
    ? null
    : (encodeBriefly?.(record) ?? checkField("value", settings.value.encode(record, context)));
  return {
    timestamp: Math.floor(timestamp),
    key: typeof key === "string" ? Buffer.from(key) : key,
    value,
    headers,
  };
}

export const isTimestamp = (time: unknown): time is number =>
  typeof time === "number" && time >= 0 && time <= Number.MAX_SAFE_INTEGER;

function toHeaders(given: object): Message["headers"] {
  const pairs = Symbol.iterator in given ? [...(given as Iterable<[unknown, unknown]>)] : Object.entries(given);
  return pairs.map(([name, value]) => [String(name), checkField(`header "${String(name)}"`, value)]);
}

function checkField(what: string, field: unknown): string | Uint8Array | null {
  if (field === null || typeof field === "string" || field instanceof Uint8Array) return field;
  throw new Error(`its ${what} must be text or bytes, but is of type ${typeof field}`);
}

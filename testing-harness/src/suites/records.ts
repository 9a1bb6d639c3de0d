// A record is a function of the seed and its place, so any process can tell what one should be.
import { inspect } from "node:util";
import type { TestRecord } from "./fixtures.js";

const PAYLOADS = [
  "plain",
  "naïve café, Ελληνικά, 日本語",
  "",
  'she said "no", and it\'s \\ fine',
  "🙂👩‍👩‍👧 𝄞",
  "two\nlines",
  "plain",
  "zażółć\r\ngęślą\rjaźń\n",
  "  padded\t",
  "\uFEFFmarked\u2028and\u2029separated",
  "null",
  "a,b;c|d '); -- $1 %s $& <b>&amp;</b>",
  "007",
];
/** Its characters take three and four bytes, so that some chunk of any usual size ends inside one. */
const LARGE_PAYLOAD = "€🙂".repeat(20_000);
const FIRST_TIMESTAMP = Date.UTC(2024, 0, 1);
const RECORDS_PER_TIMESTAMP = 3;
const FIELDS = ["partition", "sequence", "timestamp", "payload"] as const;

export const idOf = (partition: number, sequence: number): string => `r${partition}-${sequence}`;

export function placeOf(id: string): { partition: number; sequence: number } | undefined {
  const [, partition, sequence] = /^r(0|[1-9]\d{0,5})-(0|[1-9]\d{0,8})$/.exec(id) ?? [];
  return sequence === undefined ? undefined : { partition: Number(partition), sequence: Number(sequence) };
}

export function recordAt(seed: number, partition: number, sequence: number): TestRecord {
  const usual = PAYLOADS[((seed % PAYLOADS.length) + partition * 5 + sequence) % PAYLOADS.length] as string;
  return {
    id: idOf(partition, sequence),
    partition,
    sequence,
    timestamp: FIRST_TIMESTAMP + Math.floor(sequence / RECORDS_PER_TIMESTAMP) * 1000 + partition,
    payload: partition === 0 && sequence === 7 ? LARGE_PAYLOAD : usual,
  };
}

/** Records `from` up to `to` of one partition. */
export interface Stretch {
  readonly partition: number;
  readonly from: number;
  readonly to: number;
}

export const recordsIn = (seed: number, { partition, from, to }: Stretch): TestRecord[] =>
  Array.from({ length: to - from }, (_, index) => recordAt(seed, partition, from + index));

export const idsIn = ({ partition, from, to }: Stretch): string[] =>
  Array.from({ length: to - from }, (_, index) => idOf(partition, from + index));

/** Something that came out of a connector. It has no `id` if it is none of the harness's records. */
export interface Sighting {
  readonly id?: string;
  readonly damage?: string;
}

export function examine(seed: number, value: unknown): Sighting {
  const found = value as Partial<TestRecord> | null | undefined;
  const place = typeof found?.id === "string" ? placeOf(found.id) : undefined;
  if (!found || !place) return { damage: `${show(value)} is none of the records that went in` };
  const expected = recordAt(seed, place.partition, place.sequence);
  const field = FIELDS.find((name) => found[name] !== expected[name]);
  if (!field) return { id: expected.id };
  return { id: expected.id, damage: `the ${field} of ${expected.id} ${difference(found[field], expected[field])}` };
}

function difference(found: unknown, expected: string | number): string {
  if (typeof found !== "string" || typeof expected !== "string" || expected.length < 60)
    return `is ${show(found)}, not ${show(expected)}`;
  let at = 0;
  while (found[at] === expected[at]) at++;
  return `has ${show(found.slice(at, at + 9))} at character ${at}, not ${show(expected.slice(at, at + 9))}`;
}

const show = (value: unknown): string =>
  inspect(value, { breakLength: Infinity, depth: 1, maxStringLength: 60, maxArrayLength: 5 }).slice(0, 240);

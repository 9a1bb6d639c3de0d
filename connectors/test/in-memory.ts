import type { BadRecord } from "penstock";
import type { FileFormat, FileRange, InputFile } from "../src/formats/index.js";

/** The same seed in every run, and more cases in a full one. */
export const RUNS = { seed: 20_130_101, numRuns: process.env.TEST_DEPTH === "full" ? 5000 : 300 };

export interface Reading<T> {
  readonly records: T[];
  readonly bad: BadRecord[];
  /** Where to resume. */
  readonly rest: FileRange;
}

export function memoryFile(content: string | Buffer, name = "input"): InputFile {
  const bytes = Buffer.from(content);
  return { name, size: bytes.length, read: async (offset, length) => bytes.subarray(offset, offset + length) };
}

/** Reads a range, or only its first `most` records, good or bad. */
export async function read<T>(
  format: FileFormat<T>,
  content: string | Buffer | InputFile,
  { range, most = Infinity }: { range?: FileRange; most?: number } = {},
): Promise<Reading<T>> {
  const file = typeof content === "string" || Buffer.isBuffer(content) ? memoryFile(content) : content;
  const records: T[] = [];
  const bad: BadRecord[] = [];
  const output = {
    collect: (record: T) => void records.push(record),
    reject: (each: BadRecord) => void bad.push(each),
  };
  let rest = range ?? { offset: 0, end: file.size };
  for await (const block of format.read(file, rest)) {
    const start = rest.offset;
    while (rest.offset < start + block.bytes.length) {
      const left = most - records.length - bad.length;
      if (left <= 0) return { records, bad, rest };
      const { consumed, state, waitFor } = block.decode(output, left);
      rest = { offset: start + consumed, end: rest.end, state: state && JSON.parse(JSON.stringify(state)) };
      await waitFor;
    }
  }
  return { records, bad, rest };
}

/** Reads as a job would that crashes after every `step` records. */
export async function readResuming<T>(
  format: FileFormat<T>,
  content: Buffer,
  step: number,
): Promise<Omit<Reading<T>, "rest">> {
  const all = { records: [] as T[], bad: [] as BadRecord[] };
  for (let range: FileRange = { offset: 0, end: content.length }; range.offset < range.end;) {
    const { records, bad, rest } = await read(format, content, { range, most: step });
    all.records.push(...records);
    all.bad.push(...bad);
    range = rest;
  }
  return all;
}

export function write<T>(format: FileFormat<T>, records: readonly unknown[]): { text: string; reasons: string[] } {
  const reasons: string[] = [];
  const content = format.createEncoder().encode(records as T[], (_record, reason) => reasons.push(reason));
  return { text: Buffer.from(content).toString(), reasons };
}

export const SAVED_AS = {
  "UTF-8": (text: string) => Buffer.from(text),
  "UTF-8 with a mark": (text: string) => Buffer.from(`\ufeff${text}`),
  "UTF-16LE": (text: string) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "UTF-16BE": (text: string) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
};

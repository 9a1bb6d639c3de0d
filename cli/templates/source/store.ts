// Stands for the client of your system. Here each file of a folder is a log, with a JSON value on each line.
import { createReadStream } from "node:fs";
import { readdir } from "node:fs/promises";
import { join } from "node:path";

export interface Page {
  readonly values: unknown[];
  /** The offset after them. */
  readonly next: number;
}

export async function listLogs(folder: string): Promise<string[]> {
  return (await readdir(folder)).filter((name) => name.endsWith(".jsonl"));
}

/** The next values of a log, or none if it has no whole line after `offset`. */
export async function readPage(folder: string, log: string, offset: number): Promise<Page> {
  const chunks: Buffer[] = [];
  for await (const chunk of createReadStream(join(folder, log), { start: offset })) {
    chunks.push(chunk);
    if (chunk.includes("\n")) break;
  }
  const bytes = Buffer.concat(chunks);
  const whole = bytes.subarray(0, bytes.lastIndexOf("\n") + 1);
  const lines = whole.toString().split("\n");
  return { values: lines.flatMap((line) => (line.trim() ? [JSON.parse(line)] : [])), next: offset + whole.length };
}

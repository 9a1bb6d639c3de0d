// The store that all four sources read: a folder of text files, in which each file is a split.
import { readdir } from "node:fs/promises";
import { resolve } from "node:path";
import type { SourceOutput, SourceSplit } from "penstock";

export interface LineSplit extends SourceSplit {
  readonly path: string;
  /** The byte at which the next line begins. */
  offset: number;
}

export interface Line {
  readonly text: string;
  /** The byte after it and its line end. */
  readonly end: number;
}

export async function listSplits(folder: string): Promise<LineSplit[]> {
  const names = await readdir(folder);
  return names.sort().map((name) => ({ id: name, path: resolve(folder, name), offset: 0 }));
}

/** The position moves here and not at the fetch, so a checkpoint never covers a line that still waits in the queue. */
export function emitLine(line: Line, output: SourceOutput<string>, split: LineSplit): void {
  output.collect(line.text);
  split.offset = line.end;
}

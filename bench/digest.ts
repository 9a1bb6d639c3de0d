import { createReadStream, existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";

/** Equal for two folders whose files have the same lines, in any order. */
export interface Digest {
  readonly lines: number;
  /** The sum of the lines' 32-bit FNV-1a hashes. */
  readonly sum: number;
}

const [FNV_BASIS, FNV_PRIME] = [0x811c9dc5 | 0, 0x01000193];
const LF = 10;

export async function digestOf(folder: string): Promise<Digest> {
  const state = { lines: 0, sum: 0, hash: FNV_BASIS };
  for (const path of visibleFiles(folder)) {
    for await (const chunk of createReadStream(path, { highWaterMark: 1 << 20 })) absorb(state, chunk);
  }
  return { lines: state.lines, sum: state.sum };
}

/** Those that a sink has committed, also in the folders that Flink makes by the hour. */
export function visibleFiles(folder: string): string[] {
  const entries = existsSync(folder) ? readdirSync(folder, { recursive: true, withFileTypes: true }) : [];
  return entries.flatMap((entry) =>
    entry.isFile() && entry.name[0] !== "." ? join(entry.parentPath, entry.name) : [],
  );
}

export function checkSameResults(what: string, runs: readonly { output: Digest }[]): Digest {
  const outputs = runs.map(({ output }) => output);
  if (outputs.every((output) => output.lines > 0 && isDeepStrictEqual(output, outputs[0]))) return outputs[0] as Digest;
  throw new Error(`The programs of ${what} wrote different results: ${JSON.stringify(outputs)}`);
}

function absorb(state: { lines: number; sum: number; hash: number }, bytes: Buffer): void {
  let { hash } = state;
  for (let index = 0; index < bytes.length; index++) {
    const byte = bytes[index] as number;
    hash = Math.imul(hash ^ byte, FNV_PRIME);
    if (byte !== LF) continue;
    state.lines++;
    state.sum = (state.sum + hash) | 0;
    hash = FNV_BASIS;
  }
  state.hash = hash;
}

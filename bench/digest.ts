import { createReadStream, existsSync, readdirSync } from "node:fs";
import { join } from "node:path";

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
  for (const name of existsSync(folder) ? readdirSync(folder) : []) {
    for await (const chunk of createReadStream(join(folder, name), { highWaterMark: 1 << 20 })) absorb(state, chunk);
  }
  return { lines: state.lines, sum: state.sum };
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

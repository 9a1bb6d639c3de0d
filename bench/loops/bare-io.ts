// The least that any program must do: a thread for each file, blocking reads and writes, and no checkpoints.
import { once } from "node:events";
import { closeSync, fsyncSync, mkdirSync, openSync, readdirSync, readSync, writeSync } from "node:fs";
import { join } from "node:path";
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";

const BLOCK_BYTES = 64 * 1024;

/** Runs `work` on each input file, in a thread that runs this program, and then `finish` on what they return. */
export async function inThreads<R>(work: (path: string) => R, finish?: (results: R[]) => void): Promise<void> {
  if (!isMainThread) return parentPort?.postMessage(work(workerData as string));
  const [program = "", input = ""] = process.argv.slice(1);
  mkdirSync("out");
  const threads = readdirSync(input).map((name) => new Worker(program, { workerData: join(input, name) }));
  const results = await Promise.all(threads.map(async (thread) => (await once(thread, "message"))[0] as R));
  finish?.(results);
}

/** The lines of a file, a block at a time. */
export function* blocksOf(path: string): Generator<string[]> {
  const file = openSync(path, "r");
  const block = Buffer.allocUnsafe(BLOCK_BYTES);
  let offset = 0;
  for (;;) {
    const size = readSync(file, block, 0, BLOCK_BYTES, offset);
    if (size === 0) return closeSync(file);
    const lastLineEnd = block.lastIndexOf("\n", size - 1);
    yield block.toString("utf8", 0, lastLineEnd).split("\n");
    offset += lastLineEnd + 1;
  }
}

/** Writes and syncs a file in `out`. */
export function writeOutput(name: string, texts: Iterable<string>): void {
  const file = openSync(join("out", name), "w");
  for (const text of texts) writeSync(file, text);
  fsyncSync(file);
  closeSync(file);
}

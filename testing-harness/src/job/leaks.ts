import { existsSync, readdirSync, readlinkSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";

const TICK_MS = 10;
/** Only Linux has it. */
const DESCRIPTORS = "/proc/self/fd";
const NAMES: Partial<Record<string, string>> = {
  Timeout: "timer",
  Immediate: "timer",
  TCPSocketWrap: "socket",
  TCPServerWrap: "server",
  PipeWrap: "pipe",
  FSEventWrap: "file watcher",
  StatWatcher: "file watcher",
  ProcessWrap: "child process",
  MessagePort: "worker thread",
};

/** What keeps this process alive, and the files below `folder` that it has open. */
export async function resourcesInUse(folder: string | undefined): Promise<string[]> {
  await new Promise(setImmediate);
  const active = process.getActiveResourcesInfo().map((type) => NAMES[type] ?? type);
  return folder === undefined || !existsSync(DESCRIPTORS) ? active : [...active, ...openFiles(folder)];
}

/** What is in use now and was not `before`, and does not go within `grace` milliseconds. */
export async function leaksSince(
  before: readonly string[],
  folder: string | undefined,
  grace: number,
): Promise<string[]> {
  for (let waited = 0; ; waited += TICK_MS) {
    const added = await resourcesInUse(folder);
    for (const type of before) if (added.includes(type)) added.splice(added.indexOf(type), 1);
    if (added.length === 0 || waited >= grace) return added;
    await sleep(TICK_MS);
  }
}

function openFiles(folder: string): string[] {
  return readdirSync(DESCRIPTORS).flatMap((descriptor) => {
    try {
      return readlinkSync(`${DESCRIPTORS}/${descriptor}`).startsWith(folder) ? "open file" : [];
    } catch {
      return [];
    }
  });
}

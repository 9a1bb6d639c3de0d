// A job's socket lies in a temporary folder that only its user can enter, which is what keeps other users out. It is not
// in the state folder, whose path may be too long for a socket, and which people copy with tools that choke on one.
import { randomUUID } from "node:crypto";
import { rmdirSync, unlinkSync } from "node:fs";
import { mkdtemp } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";

const [FOLDER_PREFIX, SOCKET] = ["penstock-control-", "socket"];
const OWN_ADDRESS = /^\/(.*\/)?penstock-control-\w{6}\/socket$/;
/** macOS has the lowest limit, and a longer path is cut off without an error. */
const LONGEST_ADDRESS = 103;

const inUse = new Set<string>();
const releaseAll = (): void => inUse.forEach(releaseAddress);

export async function reserveAddress(): Promise<string> {
  // By default, other users can read from a named pipe but not write to it.
  if (process.platform === "win32") return `\\\\.\\pipe\\${FOLDER_PREFIX}${randomUUID()}`;
  const fits = Buffer.byteLength(resolve(tmpdir(), `${FOLDER_PREFIX}XXXXXX`, SOCKET)) <= LONGEST_ADDRESS;
  const address = join(await mkdtemp(resolve(fits ? tmpdir() : "/tmp", FOLDER_PREFIX)), SOCKET);
  if (inUse.size === 0) process.on("exit", releaseAll);
  inUse.add(address);
  return address;
}

/** Also takes the address of a killed process, as the log has it, so it removes only what has the shape of one. */
export function releaseAddress(address: string): void {
  if (inUse.delete(address) && inUse.size === 0) process.off("exit", releaseAll);
  if (!OWN_ADDRESS.test(address)) return;
  for (const remove of [() => unlinkSync(address), () => rmdirSync(dirname(address))]) {
    try {
      remove();
    } catch {
      // It is gone already, or another user's, and an empty folder harms nobody.
    }
  }
}

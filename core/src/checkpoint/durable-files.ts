// File operations whose effect survives a power cut.
import { mkdir, open } from "node:fs/promises";
import { dirname } from "node:path";
import { codeOf } from "../base/errors.js";

/** Fails if the name is taken. The name itself is durable only once its directory is synced. */
export async function writeNewFile(path: string, bytes: Uint8Array): Promise<void> {
  const file = await open(path, "wx");
  await file
    .writeFile(bytes)
    .then(() => file.sync())
    .finally(() => file.close());
}

export async function makeDirectory(path: string): Promise<void> {
  const firstMade = await mkdir(path, { recursive: true });
  for (let made = path; firstMade !== undefined && made.length >= firstMade.length; made = dirname(made)) {
    await syncDirectory(dirname(made));
  }
}

export async function syncDirectory(path: string): Promise<void> {
  // Windows cannot open a directory.
  if (process.platform === "win32") return;
  const directory = await open(path, "r");
  await directory.sync().finally(() => directory.close());
}

export async function unlessMissing<T>(operation: Promise<T>): Promise<T | undefined> {
  try {
    return await operation;
  } catch (error) {
    if (codeOf(error) === "ENOENT") return undefined;
    throw error;
  }
}

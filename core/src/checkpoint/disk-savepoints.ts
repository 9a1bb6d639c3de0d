import { randomUUID } from "node:crypto";
import { mkdir, readdir, readFile, rename, rm, rmdir } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { codeOf, FatalError } from "../base/errors.js";
import { makeDirectory, syncDirectory, unlessMissing, writeNewFile } from "./durable-files.js";
import type { NamedBytes, SavepointStore } from "./savepoint-store.js";

const PROBLEMS: Partial<Record<string, string>> = {
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EFBIG: "a file would pass the size limit",
  EACCES: "permission is denied",
  EPERM: "the operation is not permitted",
  EROFS: "the file system is read-only",
  EEXIST: "it is a file, not a directory",
  ENOTDIR: "part of the path is a file, not a directory",
  ENAMETOOLONG: "the path is too long",
};

/** Savepoints in directories. One is written under a hidden name and then renamed, so it needs no hard links. */
export const diskSavepoints: Omit<SavepointStore, "openState"> = {
  locate,
  list: (location) => explained(location, async (path) => (await unlessMissing(readdir(path))) ?? []),
  read: (location, name) => explained(location, (path) => unlessMissing(readFile(join(path, name)))),
  prepare: (directory) => explained(directory, async (path) => rmdir(await makeUnfinished(path))),
  write: (directory, folder, files) => explained(directory, (path) => write(path, folder, files)),
};

function locate(location: string, name = ""): string {
  return resolve(location, name);
}

async function write(directory: string, folder: string, files: AsyncIterable<NamedBytes>): Promise<void> {
  const unfinished = await makeUnfinished(directory);
  try {
    for await (const [name, bytes] of files) {
      const path = join(unfinished, name);
      await makeDirectory(dirname(path));
      await writeNewFile(path, bytes);
      await syncDirectory(dirname(path));
    }
    // A folder that has files is never replaced by a rename.
    await rename(unfinished, join(directory, folder));
  } finally {
    await rm(unfinished, { recursive: true, force: true });
  }
  await syncDirectory(directory);
}

async function makeUnfinished(directory: string): Promise<string> {
  const path = join(directory, `.unfinished-${randomUUID()}`);
  await makeDirectory(directory);
  await mkdir(path);
  return path;
}

async function explained<T>(location: string, operation: (path: string) => Promise<T>): Promise<T> {
  const path = locate(location);
  try {
    return await operation(path);
  } catch (error) {
    const problem = PROBLEMS[String(codeOf(error))];
    throw problem ? new FatalError(`Cannot use ${path} for a savepoint: ${problem}.`, { cause: error }) : error;
  }
}

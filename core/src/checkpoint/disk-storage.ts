import { randomUUID } from "node:crypto";
import { link, readdir, readFile, rm } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { codeOf, FatalError } from "../base/errors.js";
import { makeDirectory, syncDirectory, unlessMissing, writeNewFile } from "./durable-files.js";
import type { Storage } from "./storage.js";

const UNFINISHED = /^\.unfinished-[\da-f-]{36}$/;

/** Faults that a restart cannot mend. */
const ADVICE: Partial<Record<string, string>> = {
  ENOSPC: "the disk is full. Free some space and run the job again; it resumes from its last checkpoint",
  EDQUOT: "the disk quota is used up. Free some space and run the job again; it resumes from its last checkpoint",
  EFBIG: "a file would pass the size limit. Raise the limit and run the job again",
  EACCES: "permission is denied. Give this user access, or choose another directory with --state",
  EPERM: "the operation is not permitted. Choose a directory on a file system with hard links, with --state",
  ENOTSUP: "the file system has no hard links. Choose another directory with --state",
  EROFS: "the file system is read-only. Choose another directory with --state",
  ENOTDIR: "part of the path is a file. Choose a directory with --state",
  ENAMETOOLONG: "the path is too long. Choose another directory with --state",
};

/** State in a directory. The file system must have hard links, which is how a name is taken only if it is free. */
export class DiskStorage implements Storage {
  readonly #root: string;

  constructor(directory: string) {
    this.#root = resolve(directory);
  }

  locate(name = ""): string {
    return join(this.#root, name);
  }

  async list(folder: string): Promise<string[]> {
    const names = await this.#explain(unlessMissing(readdir(this.locate(folder))));
    return names?.map((name) => `${folder}/${name}`) ?? [];
  }

  read(name: string): Promise<Uint8Array | undefined> {
    return this.#explain(unlessMissing(readFile(this.locate(name))));
  }

  create(name: string, bytes: Uint8Array): Promise<boolean> {
    return this.#explain(this.#create(this.locate(name), bytes));
  }

  remove(name: string): Promise<void> {
    return this.#explain(rm(this.locate(name), { force: true }));
  }

  async sweep(): Promise<void> {
    for (const name of await readdir(this.#root)) if (UNFINISHED.test(name)) await this.remove(name);
  }

  async #create(path: string, bytes: Uint8Array): Promise<boolean> {
    await makeDirectory(dirname(path));
    const unfinished = this.locate(`.unfinished-${randomUUID()}`);
    try {
      await writeNewFile(unfinished, bytes);
      await link(unfinished, path);
    } catch (error) {
      if (codeOf(error) === "EEXIST") return false;
      throw error;
    } finally {
      await rm(unfinished, { force: true });
    }
    // The link is durable only once the directory is synced.
    await syncDirectory(dirname(path));
    return true;
  }

  async #explain<T>(operation: Promise<T>): Promise<T> {
    try {
      return await operation;
    } catch (error) {
      const advice = ADVICE[String(codeOf(error))];
      throw advice ? new FatalError(`Cannot keep the job's state in ${this.#root}: ${advice}.`) : error;
    }
  }
}

import fs from "node:fs";
import { dirname, join } from "node:path";
import { codeOf, type Storage } from "penstock/internal";
import { unwatched } from "../faults/steps.js";

/** Survives the death of a process but no power loss, and takes a fraction of the time of the runtime's own storage. */
export function quickStorage(root: string): Storage {
  const attempt = async <R>(work: () => R, code: string, instead: R): Promise<R> => {
    try {
      return unwatched(work);
    } catch (error) {
      if (codeOf(error) === code) return instead;
      throw error;
    }
  };
  const create = (path: string, bytes: Uint8Array): boolean => {
    const unfinished = join(root, `.unfinished-${process.pid}`);
    fs.mkdirSync(dirname(path), { recursive: true });
    fs.writeFileSync(unfinished, bytes);
    try {
      fs.linkSync(unfinished, path);
    } finally {
      fs.unlinkSync(unfinished);
    }
    return true;
  };
  return {
    locate: (name = "") => join(root, name),
    list: (folder) =>
      attempt(() => fs.readdirSync(join(root, folder)).map((name) => `${folder}/${name}`), "ENOENT", []),
    read: (name) => attempt<Uint8Array | undefined>(() => fs.readFileSync(join(root, name)), "ENOENT", undefined),
    create: (name, bytes) => attempt(() => create(join(root, name), bytes), "EEXIST", false),
    remove: (name) => attempt(() => fs.unlinkSync(join(root, name)), "ENOENT", undefined),
  };
}

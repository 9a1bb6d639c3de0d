import { SAVEPOINT_FOLDER, SAVEPOINT_MANIFEST } from "./layout.js";
import { openStorage } from "./open-storage.js";
import type { SavepointStore } from "./savepoint-store.js";

const PROBE = ".writable";

/** Savepoints below prefixes. Nothing can be renamed there, so a folder counts only once its manifest, the last file, is in it. */
export const s3Savepoints: Omit<SavepointStore, "openState"> = {
  locate: (location, name) => openStorage(location).locate(name),
  async list(location) {
    const storage = openStorage(location);
    const names = [];
    for (const name of await storage.list("")) {
      const isUnfinished = SAVEPOINT_FOLDER.test(name) && !(await storage.read(`${name}/${SAVEPOINT_MANIFEST}`));
      if (!isUnfinished) names.push(name);
    }
    return names;
  },
  read: (location, name) => openStorage(location).read(name),
  async prepare(directory) {
    const storage = openStorage(directory);
    await storage.create(PROBE, new Uint8Array());
    await storage.remove(PROBE);
  },
  async write(directory, folder, files) {
    const storage = openStorage(directory);
    for await (const [name, bytes] of files) {
      const path = `${folder}/${name}`;
      if (!(await storage.create(path, bytes))) throw new Error(`${storage.locate(path)} is there already.`);
    }
  },
};

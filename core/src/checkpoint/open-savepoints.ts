import { diskSavepoints } from "./disk-savepoints.js";
import { isOnS3, openStorage } from "./open-storage.js";
import { s3Savepoints } from "./s3-savepoints.js";
import type { SavepointStore } from "./savepoint-store.js";

const storeOf = (location: string): typeof diskSavepoints => (isOnS3(location) ? s3Savepoints : diskSavepoints);

/** Savepoints wherever users name them. */
export const savepoints: SavepointStore = {
  locate: (location, name) => storeOf(location).locate(location, name),
  list: async (location) => storeOf(location).list(location),
  read: async (location, name) => storeOf(location).read(location, name),
  prepare: async (directory) => storeOf(directory).prepare(directory),
  write: async (directory, folder, files) => storeOf(directory).write(directory, folder, files),
  openState: openStorage,
};

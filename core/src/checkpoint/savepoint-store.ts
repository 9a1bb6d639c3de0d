import type { Storage } from "./storage.js";

export type NamedBytes = readonly [name: string, bytes: Uint8Array];

/** Where savepoints are kept: folders of files, in places that users name. Errors say what is wrong with the place. */
export interface SavepointStore {
  /** The full form of a location, or of a name below it, which means the same from any working directory. */
  locate(location: string, name?: string): string;
  /** The names directly in `location`, in any order; none if there is no such folder. */
  list(location: string): Promise<string[]>;
  /** Undefined if there is no such file. */
  read(location: string, name: string): Promise<Uint8Array | undefined>;
  /** Makes `directory` if need be, and throws unless a folder can be written there. */
  prepare(directory: string): Promise<void>;
  /** Makes a durable folder in `directory`, whole or not at all, and never in the place of one that has files. */
  write(directory: string, folder: string, files: AsyncIterable<NamedBytes>): Promise<void>;
  /** The state that a savepoint was taken from, to read. */
  openState(location: string): Storage;
}

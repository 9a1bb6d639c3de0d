import type { InputFile } from "../../formats/index.js";

/** All that the source asks of the place where its files are. Paths are absolute. */
export interface SourceStorage {
  /** What messages call a path. */
  display(path: string): string;
  /** Undefined if nothing is there. */
  stat(path: string): Promise<Entry | undefined>;
  /**
   * The files that a file's name, a directory or a glob stands for. It never passes over what it cannot read.
   * @param isKnown - Files for which it holds may be left out, which saves matching and sorting them again.
   */
  find(path: string, isKnown?: (path: string) => boolean): Promise<Listing>;
  /** Undefined if nothing is there. A `read` throws an ordinary error once the file has changed, so the job restarts. */
  open(path: string): Promise<OpenFile | undefined>;
}

export interface Listing {
  /** In name order. */
  readonly paths: readonly string[];
  /** May answer from what the listing saw, which saves a request for each file. */
  readonly stat: SourceStorage["stat"];
}

export interface Entry {
  readonly isDirectory: boolean;
  readonly size: number;
  /** Short, and different whenever the content or the size may be. */
  readonly version: string;
  /** Epoch milliseconds; 0 where a file appears only when it is complete. */
  readonly modified: number;
}

export interface OpenFile extends InputFile {
  readonly version: string;
  /** @param space - Room for `length` bytes, which may be used in place of a new buffer. */
  read(offset: number, length: number, space?: Buffer): Promise<Buffer>;
  close(): Promise<void>;
}

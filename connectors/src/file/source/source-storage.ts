import type { InputFile } from "../../formats/index.js";

/** All that the source asks of the place where its files are. Paths are absolute. */
export interface SourceStorage {
  /** What messages call a path. */
  display(path: string): string;
  /** Undefined if nothing is there. */
  stat(path: string): Promise<Entry | undefined>;
  /** Whether the text has glob syntax in it. */
  isPattern(text: string): boolean;
  /** The files below `directory` that match, in any order. It never passes over a directory that it cannot read. */
  list(directory: string, pattern: string): Promise<string[]>;
  /** Undefined if nothing is there. A `read` throws an ordinary error once the file has changed, so the job restarts. */
  open(path: string): Promise<OpenFile | undefined>;
}

export interface Entry {
  readonly isDirectory: boolean;
  readonly size: number;
  /** Short, and different whenever the content may be. */
  readonly version: string;
  /** Epoch milliseconds. */
  readonly modified: number;
}

export interface OpenFile extends InputFile {
  readonly version: string;
  /** @param space - Room for `length` bytes, which may be used in place of a new buffer. */
  read(offset: number, length: number, space?: Buffer): Promise<Buffer>;
  close(): Promise<void>;
}

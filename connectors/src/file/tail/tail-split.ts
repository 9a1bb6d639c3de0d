import type { SourceSplit } from "penstock";
import type { Fingerprint } from "./fingerprint.js";

/** A file under any of its names, and the position reached in it. It is part of the stored format. */
export interface TailedFile {
  /** Where it was seen last. */
  readonly path: string;
  readonly inode: string;
  /** The name that it had while it was being written, which its successor takes. */
  readonly origin: string;
  /** Of the bytes up to just past the last record emitted. */
  read: Fingerprint;
  /** The format's resume state. */
  state?: unknown;
  /** The size at which it was last found to have no more whole records, or else -1. */
  exhaustedAt: number;
  /** The largest size that it was seen to have. */
  seen: number;
}

/** One spell of reading. It ends when the file is rotated or cut, and another begins if there is more in it. */
export interface TailSplit extends TailedFile, SourceSplit {
  /** Whether to wait at its end for more, for as long as it has its name. */
  readonly waits: boolean;
}

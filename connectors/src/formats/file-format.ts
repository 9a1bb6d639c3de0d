/**
 * Turns whole files into records and back. A format does no I/O of its own, so it serves every store.
 * One object may be used for many files at once: keep what belongs to a file in `read` or in the encoder.
 */
export interface FileFormat<T> {
  /** Ends the names of written files, as in ".csv". */
  readonly extension: string;
  /**
   * Cuts a range into blocks of some tens of kilobytes, which follow each other with no gap from `range.offset` to
   * `range.end`. It runs ahead of decoding and may read any part of the file, such as a header.
   * Throws a `FatalError` for a file that it cannot make sense of.
   */
  read(file: InputFile, range: FileRange): AsyncIterable<RecordBlock<T>>;
  /**
   * The first offset from `offset` on at which a record begins, or else the file's size. A format that has it promises
   * that `read` can begin there with no state, which lets several readers share one file.
   */
  findRecordStart?(file: InputFile, offset: number): Promise<number>;
  /** Whether `read` heeds {@link InputFile.isGrowing}, so that a source can tail files of this format. */
  readonly canTail?: boolean;
  /** Makes the encoder of one file. Throws a `FatalError` if the format cannot write. */
  createEncoder(): FileEncoder<T>;
}

/** One version of a file, open for reading. */
export interface InputFile {
  /** What messages call the file. */
  readonly name: string;
  /** In bytes. */
  readonly size: number;
  /** More may be added, so its last record may be half written. `read` then ends after the last whole one. */
  readonly isGrowing?: boolean;
  /** Gives fewer than `length` bytes only at the end of the file. The bytes may be shared: never change them. */
  read(offset: number, length: number): Promise<Buffer>;
}

/** The part of a file that is still to be read. */
export interface FileRange {
  /** 0, an answer of `findRecordStart`, or where an earlier {@link DecodeProgress} left off. */
  readonly offset: number;
  /** The file's size, or an answer of `findRecordStart`. */
  readonly end: number;
  /** The `state` of that earlier progress. */
  readonly state?: unknown;
}

/** Whole records, not yet decoded. The blocks of a range are decoded in order, each to its end. */
export interface RecordBlock<T> {
  /** The bytes as they are in the file. Queues are bounded by their length. */
  readonly bytes: Uint8Array;
  /**
   * Collects or rejects the next records, at most `limit` of them. It is called again until all of `bytes` is consumed.
   * Errors of `output` must pass through.
   */
  decode(output: RecordOutput<T>, limit: number): DecodeProgress;
}

/** Where decoded records go. */
export interface RecordOutput<T> {
  /** Takes a record. */
  collect(record: T): void;
  /** Takes input that is no record. `origin` names the place, as in "orders.csv:1042". */
  reject(bad: { raw: unknown; reason: string; origin: string }): void;
}

/** The place just past the last record given out. After a crash, reading resumes there. */
export interface DecodeProgress {
  /** How many of the block's bytes are done with, over all calls so far. */
  readonly consumed: number;
  /** What else `read` needs to resume here. Small JSON data, for every checkpoint stores it. */
  readonly state?: unknown;
  /** Decoding cannot go on until this look-up is done. Checkpoints pass meanwhile. */
  readonly waitFor?: Promise<void>;
}

/** Makes the content of one file, a batch at a time. */
export interface FileEncoder<T> {
  /**
   * Returns what to append to the file; text is written as UTF-8. A record that cannot be written goes to `reject`, and
   * the others are kept. Returns nothing, not even a header, until there is a record, so that no file is empty.
   */
  encode(records: readonly T[], reject: (record: T, reason: string) => void): string | Uint8Array;
  /**
   * For a format that holds records back, or ends with a footer. Called at each checkpoint and at the end of the file.
   * `content` is appended, and must leave nothing held back. `ending` would make a whole file of all so far; it is
   * appended only if the file ends here, and otherwise `encode` goes on.
   */
  flush?(): { content: string | Uint8Array; ending: string | Uint8Array };
}

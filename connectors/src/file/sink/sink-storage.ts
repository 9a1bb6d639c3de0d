/** A committable. Each storage adds what it needs. It is part of the stored format. */
export interface StagedFile {
  /** The name that it is published under. */
  readonly name: string;
  readonly bytes: number;
}

/** All that the sink asks of the place where its files go. Names are relative to that place, with "/" between parts. */
export interface SinkStorage<Staged extends StagedFile = StagedFile> {
  /** A file is ended once it has this many bytes. */
  readonly maxFileBytes: number;
  /** Makes the place ready and durable. Every writer calls it. */
  prepare(): Promise<void>;
  /**
   * Begins a file that is invisible until it is published under `name`. The last part of the name has never been used.
   * @param mayBeKept - Whether `keep` may be called.
   */
  create(name: string, mayBeKept: boolean): Promise<StagingFile<Staged>>;
  /** What `keep` made durable, in any process. Throws a `DataLossError` if that is gone. */
  readKept(file: StagedFile): AsyncIterable<Uint8Array>;
  /** Removes what was kept of files that will never be published. */
  dropKept(names: readonly string[]): Promise<void>;
  /** Durable when it returns. Never overwrites, and may be repeated at any time, also by two processes at once. */
  publish(files: readonly Staged[]): Promise<void>;
  /** Writes a small file durably, whole or not at all. A repeat has the same content. */
  put(name: string, content: string): Promise<void>;
  /** Removes what is staged under the names that it is told to, but for what `readKept` needs. Both get a name's last part. */
  discard(shouldGo: (name: string) => boolean, isKept: (name: string) => boolean): Promise<void>;
}

/** Its calls never overlap. */
export interface StagingFile<Staged> {
  /** Takes all of the bytes, which may change once it has returned. */
  append(bytes: Uint8Array): Promise<void>;
  /** Makes all so far durable, and leaves the file open. */
  keep(): Promise<void>;
  /** Makes the file durable, closes it, and returns what `publish` needs. */
  seal(): Promise<Staged>;
  /** Closes a file that was not sealed, and removes it unless it was kept. It never fails. */
  abandon(): Promise<void>;
}

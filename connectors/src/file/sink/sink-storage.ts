/** All that the sink asks of the place where its files go. Names are relative to that place. */
export interface SinkStorage<Staged> {
  /** Makes the place ready and durable. Every writer calls it. */
  prepare(): Promise<void>;
  /** Begins a file that is invisible until it is published under `name`. The name has never been used. */
  create(name: string): Promise<StagingFile<Staged>>;
  /** Durable when it returns. Never overwrites, and may be repeated at any time, also by two processes at once. */
  publish(files: readonly Staged[]): Promise<void>;
  /** Removes the unpublished files whose names it is told to. */
  discard(shouldGo: (name: string) => boolean): Promise<void>;
}

/** Its calls never overlap. */
export interface StagingFile<Staged> {
  /** Writes all of the bytes. */
  append(bytes: Uint8Array): Promise<void>;
  /** Makes the file durable, closes it, and returns what `publish` needs. */
  seal(): Promise<Staged>;
  /** Closes and removes a file that was not sealed. */
  abandon(): Promise<void>;
}

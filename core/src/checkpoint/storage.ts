/** Where a job's state is kept. Names have parts joined by "/". */
export interface Storage {
  /** Where a name is, or with none the storage itself, for messages. */
  locate(name?: string): string;
  /** The full names of what is directly in `folder`, in any order. */
  list(folder: string): Promise<string[]>;
  /** Undefined if there is no such file. */
  read(name: string): Promise<Uint8Array | undefined>;
  /**
   * Makes a durable file, whole or not at all, only if the name is free; returns whether it was. If it throws, the file
   * may or may not be there.
   */
  create(name: string, bytes: Uint8Array): Promise<boolean>;
  /** Does nothing if there is no such file. */
  remove(name: string): Promise<void>;
  /** Removes what interrupted calls of `create` left behind. Call it only as the job's newest process. */
  sweep?(): Promise<void>;
}

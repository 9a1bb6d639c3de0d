/** A real server on loopback: in a container where Docker answers, else a local process. It ends with this process. */
export interface Service {
  /** Kills the server and starts it again on the same data and port. */
  restart(): Promise<void>;
  /** Ends the server and deletes its data. */
  stop(): Promise<void>;
}

/** The machine lacks something that a server needs. The message says what to install. */
export class ServiceUnavailableError extends Error {
  override readonly name = "ServiceUnavailableError";
}

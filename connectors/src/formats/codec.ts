/**
 * Turns one message into a value and back. An error thrown by `decode` or `encode` makes that message a bad record,
 * unless it is a `FatalError`.
 */
export interface Codec<T> {
  /** `bytes` is a view of a larger buffer: copy what the value keeps of it. */
  decode(bytes: Buffer, context: CodecContext): T;
  /** Text is written as UTF-8. */
  encode(value: T, context: CodecContext): Uint8Array | string;
  /**
   * Awaited before each batch, to fetch schemas. `incoming` is empty when writing, and only then. A failure is an outage, and makes no
   * bad records.
   */
  prepare?(incoming: Iterable<Buffer>, context: CodecContext): void | Promise<void>;
}

/** What a codec knows of the messages at hand. */
export interface CodecContext {
  /** The topic that they come from or go to, where there is one. */
  readonly topic?: string;
  /** Aborted when this attempt of the job ends. */
  readonly signal: AbortSignal;
}

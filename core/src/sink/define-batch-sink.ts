import { setTimeout as sleep } from "node:timers/promises";
import type { Awaitable } from "../base/connector.js";
import { toMilliseconds, type Duration } from "../base/duration.js";
import { estimateSize } from "../base/estimate-size.js";
import { checkOptions } from "../base/options.js";
import { Wakeup } from "../base/wakeup.js";
import { sendUntilTaken } from "./retry.js";
import type { Sink, SinkWriter, WriterContext } from "./sink.js";

/** What {@link defineBatchSink} needs. */
export interface BatchSinkDefinition<T> {
  /** See {@link Sink.target}. */
  target?: string;
  /**
   * Delivers a batch, and returns the records to retry, which are sent again with backoff. May wait: a checkpoint waits
   * for every batch before it. If it throws, the job restarts and the records since the last checkpoint come again.
   */
  send(records: readonly T[], context: WriterContext): Awaitable<readonly T[] | void>;
  /** The most records in a batch. Default 500. A batch is also sent once it holds about 8 MiB. */
  maxRecords?: number;
  /** The longest that a record waits for its batch to fill. Default 100ms. */
  maxWait?: Duration;
  /** Batches being sent at once, in each subtask. Default 1; with more, they may arrive out of order. */
  maxInFlight?: number;
}

/** At-least-once batching for stores with no transactions. `send` returns the records to retry. */
export function defineBatchSink<T>(definition: BatchSinkDefinition<T>): Sink<T> {
  checkOptions("defineBatchSink", definition, {
    target: "string?",
    send: "function",
    maxRecords: "positive integer?",
    maxWait: "duration?",
    maxInFlight: "positive integer?",
  });
  return {
    guarantee: "at-least-once",
    target: definition.target,
    createWriter: (context) => new BatchWriter(definition, context),
  };
}

const MAX_BATCH_BYTES = 8 * 1024 * 1024;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

class BatchWriter<T> implements SinkWriter<T> {
  #batch: T[] = [];
  #bytes = 0;
  #timer: NodeJS.Timeout | undefined;
  #isOverdue = false;
  #inFlight = 0;
  /** A send that fails in the background fails the next write or checkpoint. */
  #failure: { error: unknown } | undefined;
  readonly #sent = new Wakeup();

  constructor(
    private readonly definition: BatchSinkDefinition<T>,
    private readonly context: WriterContext,
  ) {}

  async write(records: readonly T[]): Promise<void> {
    const { maxRecords = 500, maxWait = 100 } = this.definition;
    const bytesEach = estimateSize(records) / records.length;
    this.#throwIfFailed();
    for (const record of records) {
      this.#timer ??= setTimeout(() => this.#sendOverdue(true), Math.min(toMilliseconds(maxWait), LONGEST_TIMER_MS));
      this.#bytes += bytesEach;
      if (this.#batch.push(record) >= maxRecords || this.#bytes >= MAX_BATCH_BYTES) await this.#sendInTurn();
    }
  }

  async prepareCommit(): Promise<never[]> {
    await this.#sendInTurn();
    while (this.#inFlight > 0 && !this.#failure) await this.#sent.wait();
    this.#throwIfFailed();
    return [];
  }

  close(): void {
    clearTimeout(this.#timer);
  }

  get #hasRoom(): boolean {
    return this.#inFlight < (this.definition.maxInFlight ?? 1);
  }

  async #sendInTurn(): Promise<void> {
    while (this.#batch.length > 0 && !this.#hasRoom && !this.#failure) await this.#sent.wait();
    this.#throwIfFailed();
    if (this.#batch.length > 0) void this.#send();
  }

  #sendOverdue(isOverdue: boolean): void {
    this.#isOverdue = isOverdue;
    if (isOverdue && this.#hasRoom && !this.#failure && !this.context.signal.aborted) void this.#send();
  }

  async #send(): Promise<void> {
    const { definition, context } = this;
    const batch = this.#batch;
    clearTimeout(this.#timer);
    [this.#batch, this.#bytes, this.#timer, this.#isOverdue] = [[], 0, undefined, false];
    this.#inFlight++;
    try {
      const pause = (milliseconds: number): Promise<void> => sleep(milliseconds, undefined, { signal: context.signal });
      await sendUntilTaken("Records of a batch", batch, (records) => definition.send(records, context), pause);
    } catch (error) {
      this.#failure ??= { error };
    }
    this.#inFlight--;
    this.#sendOverdue(this.#isOverdue);
    this.#sent.wake();
  }

  #throwIfFailed(): void {
    if (this.#failure) throw this.#failure.error;
  }
}

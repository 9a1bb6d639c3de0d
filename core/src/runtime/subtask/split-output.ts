import type { BadRecord } from "../../base/connector.js";
import type { OperatorContext } from "../../operators/operator.js";
import type { SourceOutput } from "../../source/source.js";
import type { EventTime } from "../../time/event-time.js";
import type { SplitTime } from "../../time/split-watermarks.js";
import type { Pacer } from "./pacer.js";

/** What the splits of one reader share. */
export interface ReaderSide<T> {
  readonly context: OperatorContext;
  readonly eventTime: EventTime<T>;
  readonly pacer: Pacer | undefined;
  /** The count of records in at which the current poll should end, for a slow step follows. */
  readonly enough: number;
  /** Keeps an error of the job's steps, which the reader might catch and take for bad input. */
  fail(error: unknown): unknown;
}

/** Where a reader emits one split's records. */
export class SplitOutput<T> implements SourceOutput<T> {
  maxTimestamp = -Infinity;

  constructor(
    private readonly reader: ReaderSide<T>,
    private readonly time: SplitTime<T>,
  ) {}

  get demand(): number {
    const { pacer, enough, context } = this.reader;
    return Math.min(pacer?.demand ?? Infinity, Math.max(0, enough - context.counts.recordsIn));
  }

  collect(record: T, givenTimestamp?: number): void {
    const { eventTime, pacer } = this.reader;
    try {
      const timestamp = eventTime.timestampOf(record, givenTimestamp);
      if (timestamp > this.maxTimestamp) this.maxTimestamp = timestamp;
      this.time.wasActive = true;
      if (pacer) this.#pace(pacer, record, timestamp);
      else this.#deliver(record, timestamp);
    } catch (error) {
      throw this.reader.fail(error);
    }
  }

  reject(bad: BadRecord): void {
    this.#inPlace(1, () => {
      this.time.markActive();
      this.reader.context.reject(bad);
    });
  }

  emitWatermark(timestamp: number): void {
    this.#inPlace(0, () => this.time.emitWatermark(timestamp));
  }

  markIdle(): void {
    this.#inPlace(0, () => this.time.markIdle());
  }

  markActive(): void {
    // Waking a split early is harmless, so this need not wait its turn.
    this.time.markActive();
  }

  /** Apart from `collect`, which would otherwise allocate this closure's context for every record. */
  #pace(pacer: Pacer, record: T, timestamp: number): void {
    pacer.pass(1, () => this.#deliver(record, timestamp));
  }

  #deliver(record: T, timestamp: number): void {
    this.reader.context.counts.recordsIn++;
    this.time.record(record, timestamp);
  }

  #inPlace(cost: number, deliver: () => void): void {
    try {
      if (this.reader.pacer) this.reader.pacer.pass(cost, deliver);
      else deliver();
    } catch (error) {
      throw this.reader.fail(error);
    }
  }
}

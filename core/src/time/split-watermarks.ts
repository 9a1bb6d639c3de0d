import { blame } from "../base/user-function-error.js";
import type { EventTime } from "./event-time.js";
import { TimeAnnouncer, type Receiver } from "./receiver.js";
import { WatermarkMerger, type TimeProgress } from "./watermark-merger.js";
import type { WatermarkGenerator, WatermarkOutput } from "./watermark-strategy.js";

/** The event time of one split. */
export class SplitTime<T> implements WatermarkOutput {
  readonly progress: TimeProgress;
  isPaused = false;
  /** Set by any sign of life, and cleared by the next look for idleness. */
  wasActive = true;
  #quietFor = 0;
  readonly #generator: WatermarkGenerator<T> | undefined;

  constructor(private readonly owner: SplitWatermarks<T>) {
    this.progress = owner.merger.add();
    this.#generator = owner.eventTime.createGenerator();
  }

  /** Sends the record on, and after it any watermark that it causes. */
  record(record: T, timestamp: number): void {
    if (this.progress.isIdle) this.markActive();
    this.owner.output.record(record, timestamp);
    const watermark = timestamp - this.owner.eventTime.lag;
    if (watermark > this.progress.watermark) this.emitWatermark(watermark);
    try {
      this.#generator?.onEvent(record, timestamp, this);
    } catch (error) {
      throw blame("The watermark generator", record, error);
    }
  }

  emitWatermark(timestamp: number): void {
    if (!(timestamp > this.progress.watermark)) return;
    this.wasActive = true;
    this.owner.merger.advance(this.progress, Math.floor(timestamp));
    this.owner.update();
  }

  markIdle(): void {
    this.owner.merger.setIdle(this.progress, true);
    this.owner.update();
  }

  markActive(): void {
    this.wasActive = true;
    if (!this.progress.isIdle) return;
    this.owner.merger.setIdle(this.progress, false);
    this.owner.update();
  }

  tick(listenedFor: number): void {
    // Only records and the source's own word are signs of life, for a generator may follow the wall clock.
    const { wasActive } = this;
    this.#generator?.onPeriodicEmit?.(this);
    if (wasActive) this.#quietFor = 0;
    else if (!this.isPaused) this.#quietFor += listenedFor;
    this.wasActive = false;
    if (this.#quietFor >= this.owner.eventTime.idleAfter && !this.progress.isIdle) this.markIdle();
  }
}

/** The watermark of one reader, made from those of its splits and the enumerator's hold. */
export class SplitWatermarks<T> {
  readonly merger = new WatermarkMerger();
  readonly splits = new Map<string, SplitTime<T>>();
  readonly #announcer: TimeAnnouncer;
  /** Nothing moves until the enumerator has started. */
  #hold = -Infinity;
  #expectsSplits = false;
  #hasEnded = false;

  constructor(
    readonly eventTime: EventTime<T>,
    readonly output: Receiver,
  ) {
    this.#announcer = new TimeAnnouncer(output);
  }

  get progress(): TimeProgress {
    return { watermark: this.#announcer.watermark, isIdle: this.#announcer.isIdle };
  }

  restore(watermark: number): void {
    this.#announcer.announce(watermark, false);
  }

  /** A split counts from here on, before its first record. */
  open(splitId: string): SplitTime<T> {
    let split = this.splits.get(splitId);
    if (!split) this.splits.set(splitId, (split = new SplitTime(this)));
    this.update();
    return split;
  }

  finish(splitId: string): void {
    const split = this.splits.get(splitId);
    if (split) this.merger.remove(split.progress);
    this.splits.delete(splitId);
    this.update();
  }

  hold(timestamp: number): void {
    this.#hold = timestamp;
    this.update();
  }

  /** While the enumerator has yet to answer, a reader without splits stays where it is, for its next may be on the way. */
  expectSplits(expects: boolean): void {
    this.#expectsSplits = expects;
    this.update();
  }

  end(): void {
    this.#hasEnded = true;
    this.update();
  }

  /** `listenedFor` is the time since the last tick in which a record could have been taken. */
  tick(listenedFor: number): void {
    for (const split of this.splits.values()) split.tick(listenedFor);
  }

  update(): void {
    const limit = Math.min(this.merger.lowest, this.#hold);
    if (this.#hasEnded || limit < Infinity) this.#announcer.announce(this.#hasEnded ? Infinity : limit, false);
    else if (!this.#expectsSplits || this.splits.size > 0) this.#announcer.announce(this.merger.highest, true);
  }
}

/** The next step of a stream. Records and news of event time keep their order. */
export interface Receiver {
  /** `timestamp` is NaN for a record with no event time. */
  record(value: unknown, timestamp: number): void;
  /** Always higher than the last one. Infinity is the end of input. */
  watermark(timestamp: number): void;
  idle(isIdle: boolean): void;
}

/** Passes on only what is news: a higher watermark, or a change between idle and active. */
export class TimeAnnouncer {
  watermark = -Infinity;
  isIdle = false;

  constructor(private readonly output: Pick<Receiver, "watermark" | "idle">) {}

  announce(watermark: number, isIdle: boolean): void {
    if (this.isIdle && !isIdle) this.output.idle((this.isIdle = false));
    if (watermark > this.watermark) {
      this.output.watermark((this.watermark = watermark));
      // A watermark wakes its channel up.
      if (this.isIdle) this.output.idle(true);
    }
    if (!this.isIdle && isIdle) this.output.idle((this.isIdle = true));
  }
}

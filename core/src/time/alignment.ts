import type { SplitWatermarks } from "./split-watermarks.js";

/**
 * Without a `maxDrift` there is no scale of time, so a reader may lead the others by a number of records: few enough to
 * bound what is open downstream, and enough that it seldom waits for a message from another thread.
 */
const RECORDS_PER_STEP = 1024;
const STEPS_OF_LEAD = 4;

export interface AlignmentLinks {
  /** Tells the coordinator the lowest watermark of this reader's active splits. */
  report(lowest: number): void;
  pauseOrResume(pause: string[], resume: string[]): void;
}

/** Decides which of one reader's splits are too far ahead. The slowest split of a group is never paused. */
export class ReaderAlignment<T> {
  /** The lowest watermark of the other readers in the group. */
  lowestElsewhere: number;
  /** Whether the reader is not to be polled at all. */
  isPaused = false;
  #reported = -Infinity;
  /** This reader's lowest watermark at each of the last steps, oldest first. */
  readonly #trail: number[] = [];
  #stepBegan = 0;

  constructor(
    private readonly watermarks: SplitWatermarks<T>,
    private readonly maxDrift: number | undefined,
    isAlone: boolean,
    private readonly links: AlignmentLinks,
    private readonly recordsPerStep = RECORDS_PER_STEP,
  ) {
    this.lowestElsewhere = isAlone ? Infinity : -Infinity;
  }

  /** Call after each poll, and whenever a watermark or the set of splits may have changed. */
  update(isEnabled: boolean, recordsRead: number): void {
    const { lowest } = this.watermarks.merger;
    if (recordsRead - this.#stepBegan >= this.recordsPerStep && isEnabled) this.#step(lowest, recordsRead);
    const limit = isEnabled ? this.#limit(lowest) : Infinity;
    const [pause, resume]: [string[], string[]] = [[], []];
    this.isPaused = this.watermarks.splits.size > 0;
    for (const [id, split] of this.watermarks.splits) {
      const isAhead = !split.progress.isIdle && split.progress.watermark > limit;
      if (isAhead !== split.isPaused) (isAhead ? pause : resume).push(id);
      split.isPaused = isAhead;
      this.isPaused &&= isAhead;
    }
    if (pause.length + resume.length > 0) this.links.pauseOrResume(pause, resume);
    if (isEnabled && (this.isPaused || this.maxDrift !== undefined)) this.report(lowest);
  }

  /** Call before the reader sleeps, so that no other waits for news that is held back. */
  report(lowest: number): void {
    if (lowest !== this.#reported) this.links.report((this.#reported = lowest));
  }

  #step(lowest: number, recordsRead: number): void {
    this.#stepBegan = recordsRead;
    if (this.#trail.push(lowest) > STEPS_OF_LEAD) this.#trail.shift();
    this.report(lowest);
  }

  #limit(lowest: number): number {
    if (this.maxDrift === Infinity) return Infinity;
    if (this.maxDrift !== undefined) return Math.min(lowest, this.lowestElsewhere) + this.maxDrift;
    const earlier = this.#trail.length === STEPS_OF_LEAD ? (this.#trail[0] as number) : -Infinity;
    return Math.min(earlier, lowest) > this.lowestElsewhere ? this.lowestElsewhere : lowest;
  }
}

/** Passes to each reader of a group the lowest watermark of the others. */
export class AlignmentGroup {
  readonly #members: { lowest: number; told: number; tell(lowestElsewhere: number): void }[] = [];

  /** Returns the function by which that reader reports. */
  join(tell: (lowestElsewhere: number) => void): (lowest: number) => void {
    const member = { lowest: -Infinity, told: -Infinity, tell };
    this.#members.push(member);
    return (lowest) => {
      member.lowest = lowest;
      for (const each of this.#members) {
        const others = Math.min(...this.#members.map((other) => (other === each ? Infinity : other.lowest)));
        if (others !== each.told) each.tell((each.told = others));
      }
    };
  }
}

import type { BadRecord } from "../../base/connector.js";
import type { Counts } from "../../checkpoint/stored-checkpoint.js";
import type { Clock } from "../../time/clock.js";
import type { SplitWatermarks } from "../../time/split-watermarks.js";
import type { TimeProgress } from "../../time/watermark-merger.js";
import type { Batch } from "../exchange/batch.js";
import type { TaskObserver, TaskReport } from "../observer.js";
import { excerpt } from "./excerpt.js";
import { furthestBehind } from "./furthest-behind.js";

const BAD_RECORDS_PER_REPORT = 20;

type Activity = "busy" | "backpressured" | "idle";

/** Measures one task, in its subtask's thread. It reads the clock twice for a batch. */
export class TaskMeter implements TaskObserver {
  readonly #spent: Record<Activity, number> = { busy: 0, backpressured: 0, idle: 0 };
  readonly #received: number[] = [];
  readonly #rejected: { operator: string; bad: BadRecord }[] = [];
  #activity: Activity = "busy";
  #since: number;
  #input: TimeProgress | undefined;
  #reader: SplitWatermarks<unknown> | undefined;

  constructor(private readonly clock: Clock) {
    this.#since = clock.elapsed();
  }

  followInput(progress: TimeProgress): void {
    this.#input = progress;
  }

  followSplits(watermarks: SplitWatermarks<unknown>): void {
    this.#reader = watermarks;
  }

  async pause(waiting: Promise<void>, isBackpressured: boolean): Promise<void> {
    this.#turnTo(isBackpressured ? "backpressured" : "idle");
    await waiting;
    this.#turnTo("busy");
  }

  received(edge: number, { records, weights }: Batch): void {
    const count = weights.length > 0 ? weights.reduce((sum, weight) => sum + (weight || 1), 0) : records.length;
    this.#received[edge] = (this.#received[edge] ?? 0) + count;
  }

  rejected(operator: string, bad: BadRecord): void {
    if (this.#rejected.push({ operator, bad }) > BAD_RECORDS_PER_REPORT) this.#rejected.shift();
  }

  report({ recordsIn, recordsOut }: Counts): TaskReport {
    this.#turnTo(this.#activity);
    const { busy, backpressured, idle } = this.#spent;
    const received = Array.from(this.#received, (count) => count ?? 0);
    const time = this.#input ?? this.#reader?.progress;
    const splits = Array.from(this.#reader?.splits ?? [], ([id, { progress, isPaused }]) => ({
      id,
      ...progress,
      isPaused,
    }));
    return {
      work: { elapsed: busy + backpressured + idle, busy, backpressured, recordsIn, recordsOut, received },
      time: time && { watermark: time.watermark, isIdle: time.isIdle },
      splits: furthestBehind(splits).map((split) => ({ ...split, id: excerpt(split.id) })),
      splitCount: splits.length,
      badRecords: this.#rejected.splice(0).map(({ operator, bad: { origin, reason, raw } }) => ({
        at: this.clock.now(),
        operator,
        origin: excerpt(origin),
        reason: excerpt(reason),
        raw: excerpt(raw),
      })),
    };
  }

  #turnTo(activity: Activity): void {
    const now = this.clock.elapsed();
    this.#spent[this.#activity] += now - this.#since;
    this.#activity = activity;
    this.#since = now;
  }
}

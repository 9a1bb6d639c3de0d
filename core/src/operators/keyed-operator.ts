import { TimerDomain, type CellTimer } from "../state/cell.js";
import { keyGroupsOf, type Key, type KeyGroupRange } from "../state/key.js";
import { KeyedStore } from "../state/keyed-store.js";
import { readSegment, writeSegment } from "../state/segment.js";
import { TimeAnnouncer } from "../time/receiver.js";
import {
  RECORDS_PER_FLUSH,
  type Barrier,
  type KeyedSnapshot,
  type Operator,
  type OperatorContext,
} from "./operator.js";

/** What every keyed step has: state and timers by key, and a watermark that is checkpointed and never goes back. */
export abstract class KeyedOperator implements Operator {
  protected readonly store: KeyedStore;
  protected currentWatermark: number;
  readonly #keyGroups: KeyGroupRange;
  readonly #announcer: TimeAnnouncer;
  #isIdle = false;

  constructor(protected readonly context: OperatorContext) {
    const { label, connector, maxParallelism, restored, output } = context;
    this.store = new KeyedStore(label, maxParallelism);
    this.currentWatermark = restored.watermark ?? -Infinity;
    this.#keyGroups = keyGroupsOf(connector.subtask, connector.parallelism, maxParallelism);
    this.#announcer = new TimeAnnouncer(output);
    for (const segment of restored.segments ?? []) readSegment(this.store, segment, this.#keyGroups);
  }

  abstract record(value: unknown, timestamp: number, key: Key, input: number): void;

  /** The timer is gone from its cell already. The cell is released afterwards. */
  protected abstract onTimer(timer: CellTimer): void;

  watermark(timestamp: number): void {
    this.currentWatermark = Math.max(this.currentWatermark, timestamp);
  }

  idle(isIdle: boolean): void {
    this.#isIdle = isIdle;
  }

  /** Fires due timers in order of time, those set meanwhile included, and only then passes the watermark on. */
  catchUp(): boolean {
    for (let fired = 0; fired < RECORDS_PER_FLUSH && this.context.load.records < RECORDS_PER_FLUSH; fired++) {
      const timer = this.store.takeDueTimer(TimerDomain.event, this.currentWatermark);
      if (!timer) {
        this.#announcer.announce(this.currentWatermark, this.#isIdle);
        return false;
      }
      this.onTimer(timer);
      this.store.release(timer.cell);
    }
    return true;
  }

  checkpoint({ checkpointId, lastCompleted, storeInFull }: Barrier): KeyedSnapshot {
    const isFull = storeInFull.includes(this.context.label);
    const bytes = writeSegment(this.store, { checkpointId, lastCompleted, isFull });
    return { type: "keyed", watermark: this.currentWatermark, segment: bytes && { ...this.#keyGroups, bytes } };
  }
}

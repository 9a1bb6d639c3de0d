import { Wakeup } from "../base/wakeup.js";
import { AsyncCaller, type AsyncCall, type CallLimits } from "./async-caller.js";
import type { Operator, OperatorContext } from "./operator.js";

export interface AsyncSettings extends CallLimits {
  readonly concurrency: number;
  readonly ordered: boolean;
}

/** A record that has come in and whose result has not gone out, in a list in the order of arrival. */
interface Entry {
  /** The record, and then its result. */
  value: unknown;
  readonly timestamp: number;
  isDone: boolean;
  /** The highest that came before the next entry. It goes on once this entry and all before it have. */
  watermark: number;
  previous: Entry | undefined;
  next: Entry | undefined;
}

/**
 * Calls an asynchronous function for each record. It has no state: a barrier waits for the calls before it, so each
 * result is in the same checkpoint as its record. A watermark never overtakes a result.
 */
export class MapAsyncOperator implements Operator {
  readonly #caller: AsyncCaller;
  readonly #changed = new Wakeup();
  #first: Entry | undefined;
  #last: Entry | undefined;
  #nextToStart: Entry | undefined;
  /** Without order: those that are done, as they finished. */
  #done: Entry[] = [];
  #size = 0;
  #running = 0;
  #isIdleDue = false;
  #isIdle = false;
  #failure: { error: unknown } | undefined;

  constructor(
    private readonly context: OperatorContext,
    call: AsyncCall,
    private readonly settings: AsyncSettings,
  ) {
    this.#caller = new AsyncCaller(context, call, settings);
    context.connector.signal.addEventListener("abort", () => this.#changed.wake());
  }

  /** As many may wait as run, so that a call that ends is followed at once. */
  get room(): number {
    return 2 * this.settings.concurrency - this.#size;
  }

  record(value: unknown, timestamp: number): void {
    const previous = this.#last;
    const entry: Entry = { value, timestamp, isDone: false, watermark: -Infinity, previous, next: undefined };
    if (previous) previous.next = entry;
    this.#first ??= entry;
    this.#nextToStart ??= entry;
    this.#last = entry;
    this.#size++;
    this.context.load.records++;
    this.#startCalls();
  }

  watermark(timestamp: number): void {
    if (this.#last) this.#last.watermark = timestamp;
    else this.context.output.watermark(timestamp);
  }

  /** With results still to come it is not idle, or event time would go on without them. */
  idle(isIdle: boolean): void {
    this.#isIdleDue = isIdle && this.#size > 0;
    if (!this.#isIdleDue && isIdle !== this.#isIdle) this.context.output.idle((this.#isIdle = isIdle));
  }

  flush(): Promise<void> {
    return this.#emitUntil(() => this.room > 0);
  }

  async checkpoint(): Promise<undefined> {
    await this.#emitUntil(() => this.#size === 0);
  }

  #startCalls(): void {
    while (this.#nextToStart && this.#running < this.settings.concurrency && !this.#failure) {
      const entry = this.#nextToStart;
      this.#nextToStart = entry.next;
      this.#running++;
      this.#caller.call(entry.value).then(
        (result) => {
          entry.value = result;
          entry.isDone = true;
          if (!this.settings.ordered) this.#done.push(entry);
          this.#onCallEnded();
        },
        (error: unknown) => {
          this.#failure ??= { error };
          this.#onCallEnded();
        },
      );
    }
  }

  #onCallEnded(): void {
    this.#running--;
    this.#startCalls();
    this.#changed.wake();
    this.context.wake();
  }

  async #emitUntil(condition: () => boolean): Promise<void> {
    for (;;) {
      this.context.connector.signal.throwIfAborted();
      if (this.#failure) throw this.#failure.error;
      if (this.settings.ordered) while (this.#first?.isDone) this.#emit(this.#first);
      else for (const entry of this.#done.splice(0)) this.#emit(entry);
      if (this.#isIdleDue) this.idle(true);
      if (condition()) return;
      await this.#changed.wait();
    }
  }

  #emit({ value, timestamp, watermark, previous, next }: Entry): void {
    if (previous) previous.next = next;
    else this.#first = next;
    if (next) next.previous = previous;
    else this.#last = previous;
    this.#size--;
    this.context.output.record(value, timestamp);
    if (previous) previous.watermark = Math.max(previous.watermark, watermark);
    else if (watermark > -Infinity) this.context.output.watermark(watermark);
  }
}

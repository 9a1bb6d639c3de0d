import { formatDuration, toMilliseconds, type Duration } from "../../base/duration.js";
import { checkOptions } from "../../base/options.js";

/** [start, end) */
export interface TimeWindow {
  /** Epoch milliseconds. */
  readonly start: number;
  /** The first millisecond after the window. */
  readonly end: number;
}

/** Says which windows a record falls in. */
export interface WindowAssigner<in T> {
  /** Stored with the state, such as "tumbling(1h)". Resuming with another one is refused. */
  readonly description: string;
  /** Must depend on its arguments alone. */
  assign(record: T, timestamp: number): readonly TimeWindow[];
}

/** Windows of one size, side by side, counted from the epoch plus `offset`. */
export function tumbling(size: Duration, options: { offset?: Duration } = {}): WindowAssigner<unknown> {
  checkOptions("tumbling", { size, ...options }, { size: "positive duration", offset: "any?" });
  const [length, offset] = [toMilliseconds(size), toMilliseconds(options.offset ?? 0)];
  return {
    description: `tumbling(${formatDuration(length)})`,
    assign(_record, timestamp) {
      const start = Math.floor((timestamp - offset) / length) * length + offset;
      return [{ start, end: start + length }];
    },
  };
}

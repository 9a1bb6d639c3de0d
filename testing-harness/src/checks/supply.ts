import type { Schedule } from "../faults/schedule.js";
import type { Stretch } from "../suites/records.js";
import { wholeOf, WORKLOADS } from "../suites/workloads.js";

/** The shares of a partition that the first waves bring. Any later one brings a few records more. */
const [SHARES, LATER_WAVE] = [[0.6, 1], 2];

/** Cuts a workload into the waves in which an unbounded source gets it. A bounded one gets it all in the first. */
export class Supply {
  readonly #partitions: { readonly whole: Stretch; readonly isLate: boolean; waves: number; next: number }[];

  constructor(
    { workload, arrival }: Schedule,
    private readonly isUnbounded: boolean,
  ) {
    this.#partitions = wholeOf(WORKLOADS[workload]).map((whole, index, all) => {
      const isLate = isUnbounded && arrival === "late" && index > 0 && index === all.length - 1;
      return { whole, isLate, waves: 0, next: 0 };
    });
  }

  /** @param isRunning - Whether the source has started. A late partition begins only then. */
  wave(isRunning: boolean): Stretch[] {
    return this.#partitions.flatMap((each) => {
      const { whole, isLate, waves, next: from } = each;
      if (whole.to === 0 || (isLate && waves === 0 && !isRunning)) return [];
      const share = this.isUnbounded && !isLate ? SHARES[waves] : [1][waves];
      each.waves++;
      each.next = share === undefined ? from + LATER_WAVE : Math.ceil(whole.to * share);
      return { partition: whole.partition, from, to: each.next };
    });
  }
}

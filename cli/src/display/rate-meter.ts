const WINDOW_MS = 3000;

/** Records a second over the last few seconds. */
export class RateMeter {
  #samples: { count: number; at: number }[] = [];

  measure(count: number, at: number): number {
    // A restart takes the count back to the last checkpoint, and samples from before it would make the rate negative.
    this.#samples = this.#samples.filter((sample) => at - sample.at <= WINDOW_MS && sample.count <= count);
    const [oldest] = this.#samples;
    this.#samples.push({ count, at });
    return oldest && at > oldest.at ? ((count - oldest.count) * 1000) / (at - oldest.at) : 0;
  }
}

import type { FetchResult, SplitReader } from "penstock";
import type { Line, LineSplit } from "../line-split.js";
import { OneFileReader } from "../one-file-reader.js";

/** Each fetch takes a chunk from every split that is not paused, as one poll of a Kafka consumer does. */
export class ManyFilesReader implements SplitReader<Line, LineSplit> {
  readonly #files = new Map<string, OneFileReader>();
  readonly #paused = new Set<string>();

  async addSplits(splits: LineSplit[]): Promise<void> {
    for (const split of splits) {
      const file = new OneFileReader();
      this.#files.set(split.id, file);
      await file.addSplits([split]);
    }
  }

  async fetch(): Promise<FetchResult<Line>> {
    const active = [...this.#files].filter(([id]) => !this.#paused.has(id));
    const results = await Promise.all(active.map(([, file]) => file.fetch()));
    const finishedSplits = results.flatMap((result) => result.finishedSplits ?? []);
    for (const id of finishedSplits) this.#files.delete(id);
    return { batches: results.flatMap((result) => result.batches), finishedSplits };
  }

  /** Without this, watermark alignment could not hold back one split of a fetcher while the others go on. */
  pauseOrResumeSplits(pause: readonly string[], resume: readonly string[]): void {
    for (const id of pause) this.#paused.add(id);
    for (const id of resume) this.#paused.delete(id);
  }

  async close(): Promise<void> {
    await Promise.all([...this.#files.values()].map((file) => file.close()));
  }
}

import type { Wakeup } from "../../base/wakeup.js";

/** The life of one attempt on the coordinator's side: the first failure anywhere ends every wait at once. */
export class AttemptScope {
  readonly #ending = new AbortController();
  readonly #waiting = new Set<(error: unknown) => void>();
  #failure: { error: unknown } | undefined;

  get signal(): AbortSignal {
    return this.#ending.signal;
  }

  /** Does nothing once the attempt has ended. */
  readonly fail = (error: unknown): void => {
    if (this.signal.aborted) return;
    this.#failure = { error };
    for (const reject of this.#waiting) reject(error);
    this.end();
  };

  end(): void {
    this.#ending.abort();
  }

  /** Settles as `work` does, or throws the attempt's failure, so that a hung connector cannot hold up a restart. */
  guard<T>(work: Promise<T>): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      this.#waiting.add(reject);
      work
        .then(resolve, reject)
        .finally(() => this.#waiting.delete(reject))
        .catch(reject);
      if (this.#failure) reject(this.#failure.error);
    });
  }

  async until(changed: Wakeup, condition: () => boolean): Promise<void> {
    while (!condition()) await this.guard(changed.wait());
    if (this.#failure) throw this.#failure.error;
  }
}

import type { Awaitable } from "../../base/connector.js";

/** Runs a connector's hooks one at a time, in order, and none but the last once the attempt has ended. */
export class HookQueue {
  #tail: Promise<unknown> = Promise.resolve();

  constructor(private readonly signal: AbortSignal) {}

  run<T>(job: () => Awaitable<T>): Promise<T> {
    const result = this.#tail.then(() => {
      this.signal.throwIfAborted();
      return job();
    });
    // After a failure the connector's state is unknown, so every later hook fails the same way, unrun.
    this.#tail = result;
    return result;
  }

  /** Runs `close` after the hook that is running, however that ends. */
  async close(close: () => Awaitable<unknown>): Promise<void> {
    await this.#tail.catch(() => {});
    await close();
  }
}

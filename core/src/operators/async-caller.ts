import { formatDuration } from "../base/duration.js";
import { isFatal, messageOf } from "../base/errors.js";
import type { OperatorContext } from "./operator.js";

export type AsyncCall = (record: unknown, signal: AbortSignal) => unknown;

export interface CallLimits {
  /** For each try, in milliseconds. */
  readonly timeout: number;
  readonly retries: number;
}

const [FIRST_PAUSE_MS, LONGEST_PAUSE_MS] = [50, 5000];

/** Gives each call of a user's function its timeout and its retries, and cuts all short when the attempt ends. */
export class AsyncCaller {
  /** One for each try or pause under way. A listener for each on the attempt's signal would cost more than many calls do. */
  readonly #aborts = new Set<(reason: unknown) => void>();

  constructor(
    private readonly context: OperatorContext,
    private readonly userCall: AsyncCall,
    private readonly limits: CallLimits,
  ) {
    const { signal } = context.connector;
    signal.addEventListener("abort", () => this.#aborts.forEach((abort) => abort(signal.reason)));
  }

  async call(record: unknown): Promise<unknown> {
    const { label, connector } = this.context;
    for (let tries = 1; ; tries++) {
      connector.signal.throwIfAborted();
      try {
        return await this.#try(record);
      } catch (error) {
        if (isFatal(error) || connector.signal.aborted) throw error;
        if (tries > this.limits.retries) {
          const failed = tries === 1 ? "failed" : `failed ${tries} times`;
          throw new Error(`${label}: a call ${failed}: ${messageOf(error)}`, { cause: error });
        }
      }
      await this.#pause(Math.min(FIRST_PAUSE_MS * 2 ** (tries - 1), LONGEST_PAUSE_MS));
    }
  }

  /** Settles at the timeout even if the function ignores its signal, and then ignores what it returns. */
  #try(record: unknown): Promise<unknown> {
    const [{ timeout }, controller] = [this.limits, new AbortController()];
    return new Promise((resolve, reject) => {
      const end = (): void => {
        this.#aborts.delete(abort);
        cancel?.();
      };
      const abort = (reason: unknown): void => {
        end();
        reject(reason);
        controller.abort(reason);
      };
      const timeOut = (): void => abort(new Error(`it timed out after ${formatDuration(timeout)}`));
      const cancel = timeout < Infinity ? this.context.clock.setTimer(timeout, timeOut) : undefined;
      this.#aborts.add(abort);
      void (async () => this.userCall(record, controller.signal))().then(resolve, reject).then(end);
    });
  }

  #pause(delay: number): Promise<void> {
    return new Promise((resolve) => {
      const end = (): void => {
        this.#aborts.delete(end);
        cancel();
        resolve();
      };
      const cancel = this.context.clock.setTimer(delay, end);
      this.#aborts.add(end);
    });
  }
}

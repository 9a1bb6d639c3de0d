import { setTimeout as sleep } from "node:timers/promises";
import { FatalError, type ConnectorContext } from "penstock";

export interface ChatOptions {
  readonly url: string;
  /** It goes in no split and no committable, so it is in no checkpoint. */
  readonly token: string;
}

export interface Page<T> {
  readonly items: T[];
  readonly hasMore: boolean;
}

const TIMEOUT_MS = 30_000;

/** Calls the service. It waits out a 429 itself; any other outage throws, and the job restarts with backoff. */
export class ChatClient {
  /** Kept between calls, so that one that is cut short does not cut the wait short too. */
  #notBefore = 0;

  constructor(
    private readonly options: ChatOptions,
    private readonly context: ConnectorContext,
  ) {}

  /** `wakeUp` ends a wait for the rate limit, and the result is then undefined. */
  async call<T>(method: string, request: object, wakeUp = this.context.signal): Promise<T | undefined> {
    for (;;) {
      while (Date.now() < this.#notBefore && !wakeUp.aborted) {
        await sleep(Math.min(this.#notBefore - Date.now(), 60_000), undefined, { signal: wakeUp }).catch(() => {});
      }
      this.context.signal.throwIfAborted();
      if (wakeUp.aborted) return undefined;
      const { status, headers, text } = await this.#post(method, request);
      if (status === 200) return JSON.parse(text) as T;
      if (status !== 429) {
        const message = `${this.options.url} answered ${method} with ${status}: ${text.slice(0, 200)}`;
        throw status >= 500 || status === 408 ? new Error(message) : new FatalError(message);
      }
      this.#notBefore = retryTime(headers.get("retry-after"));
      this.context.metrics.counter("rate_limited").add(1);
    }
  }

  async #post(method: string, request: object): Promise<{ status: number; headers: Headers; text: string }> {
    const call = new AbortController();
    const abort = (): void => call.abort();
    const timeout = setTimeout(() => call.abort(new Error(`${method} had no answer in 30 s.`)), TIMEOUT_MS);
    this.context.signal.addEventListener("abort", abort);
    try {
      const response = await fetch(new URL(`/api/${method}`, this.options.url), {
        method: "POST",
        headers: { authorization: `Bearer ${this.options.token}`, "content-type": "application/json" },
        body: JSON.stringify(request),
        signal: call.signal,
      });
      return { status: response.status, headers: response.headers, text: await response.text() };
    } finally {
      clearTimeout(timeout);
      this.context.signal.removeEventListener("abort", abort);
    }
  }
}

/** Retry-After is seconds or a date. Without it, wait a second. */
function retryTime(header: string | null): number {
  if (header && /^\d+$/.test(header)) return Date.now() + Number(header) * 1000;
  return Date.parse(header ?? "") || Date.now() + 1000;
}

import http, { type IncomingMessage } from "node:http";
import https from "node:https";
import { text as readText } from "node:stream/consumers";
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
      const response = await this.#post(method, request);
      const [status, text] = [response.statusCode ?? 0, await readText(response)];
      if (status === 200) return JSON.parse(text) as T;
      if (status !== 429) {
        const message = `${this.options.url} answered ${method} with ${status}: ${text.slice(0, 200)}`;
        throw status >= 500 || status === 408 ? new Error(message) : new FatalError(message);
      }
      this.#notBefore = retryTime(response.headers["retry-after"]);
      this.context.metrics.counter("rate_limited").add(1);
    }
  }

  #post(method: string, body: object): Promise<IncomingMessage> {
    const url = new URL(`/api/${method}`, this.options.url);
    const headers = { authorization: `Bearer ${this.options.token}`, "content-type": "application/json" };
    const options = { method: "POST", headers, timeout: TIMEOUT_MS, signal: this.context.signal };
    return new Promise((resolve, reject) => {
      const request = (url.protocol === "https:" ? https : http).request(url, options, resolve);
      request.on("timeout", () => request.destroy(new Error(`${method} had no answer for 30 s.`)));
      request.on("error", reject).end(JSON.stringify(body));
    });
  }
}

/** Retry-After is seconds or a date. Without it, wait a second. */
function retryTime(header: string | undefined): number {
  if (header && /^\d+$/.test(header)) return Date.now() + Number(header) * 1000;
  return Date.parse(header ?? "") || Date.now() + 1000;
}

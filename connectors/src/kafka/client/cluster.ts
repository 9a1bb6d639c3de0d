import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "penstock";
import { FindCoordinator, Metadata } from "../protocol/cluster-apis.js";
import { check, CODES, TransientError } from "../protocol/errors.js";
import type { Api } from "../protocol/wire.js";
import { Backoff } from "./backoff.js";
import { parseBrokers, type Address, type KafkaConnection } from "./connection-options.js";
import { MetadataCache } from "./metadata-cache.js";
import { Transport } from "./transport.js";

/** How long a fault is retried before the job restarts. A cluster that never answered may be a misspelt one. */
const PATIENCE_MS = { known: 60_000, unknown: 10_000 };

/** Whose coordinator a request goes to. */
export interface Coordinated {
  readonly kind: "group" | "transactional id";
  readonly key: string;
}

/** A connection to each broker that is needed, and what is known of where things are. */
export class Cluster {
  readonly metadata: MetadataCache;
  readonly #transports = new Map<string, Transport>();
  readonly #coordinators = new Map<string, Address>();
  readonly #closed = new AbortController();
  /** Picks the broker for requests that any can answer. It moves on at every fault. */
  #turn = 0;
  #hasAnswered = false;

  /** It closes when `signal` aborts. */
  constructor(
    readonly options: KafkaConnection,
    readonly log: Logger,
    signal?: AbortSignal,
  ) {
    this.metadata = new MetadataCache(
      (request) => this.sendToAny(Metadata, request),
      (delay) => this.sleep(delay),
    );
    setMaxListeners(0, this.#closed.signal);
    if (signal?.aborted) this.close();
    else signal?.addEventListener("abort", () => this.close(), { signal: this.#closed.signal });
  }

  send<Request, Response>(broker: number, api: Api<Request, Response>, request: Request): Promise<Response> {
    const address = this.metadata.brokers.get(broker);
    return address
      ? this.#sendTo(address, api, request)
      : Promise.reject(new TransientError(`broker ${broker} is down`));
  }

  /** Tries each known broker once. */
  async sendToAny<Request, Response>(api: Api<Request, Response>, request: Request): Promise<Response> {
    const { brokers } = this.options;
    const seeds = parseBrokers("Kafka", typeof brokers === "function" ? await brokers() : brokers);
    const candidates = [
      ...new Map([...seeds, ...this.metadata.brokers.values()].map((each) => [keyOf(each), each])).values(),
    ];
    for (let left = candidates.length, turn = this.#turn; ; this.#turn = ++turn) {
      try {
        return await this.#sendTo(candidates[turn % candidates.length] as Address, api, request);
      } catch (error) {
        if (!(error instanceof TransientError) || --left === 0) throw error;
      }
    }
  }

  async sendToCoordinator<Request, Response>(
    { kind, key }: Coordinated,
    api: Api<Request, Response>,
    request: Request,
  ): Promise<Response> {
    const subject = `${kind} "${key}"`;
    let address = this.#coordinators.get(subject);
    if (!address) {
      const found = await this.sendToAny(FindCoordinator, { key, keyType: kind === "group" ? 0 : 1 });
      check(found.error, subject, kind === "group" ? "Read" : "Write");
      this.#coordinators.set(subject, (address = found));
    }
    return this.#sendTo(address, api, request);
  }

  /** Runs `attempt` until it ends in anything but a transient error. `what` completes "Cannot …". */
  async retry<Result>(what: string, attempt: () => Promise<Result>): Promise<Result> {
    for (let backoff: Backoff | undefined; ;) {
      try {
        return await attempt();
      } catch (error) {
        if (!(error instanceof TransientError)) throw error;
        backoff ??= new Backoff(what, this.log);
        if (backoff.elapsed > PATIENCE_MS[this.#hasAnswered ? "known" : "unknown"]) {
          throw new Error(`Cannot ${what}: ${error.message}.`, { cause: error });
        }
        if (error.code !== CODES.CONCURRENT_TRANSACTIONS) this.forget();
        await this.sleep(backoff.after(error));
      }
    }
  }

  /** Leaders and coordinators may have moved, and the broker that told of them may be out of date. */
  forget(): void {
    this.metadata.forget();
    this.#coordinators.clear();
    this.#turn++;
  }

  sleep(milliseconds: number): Promise<void> {
    return sleep(milliseconds, undefined, { signal: this.#closed.signal });
  }

  get isClosed(): boolean {
    return this.#closed.signal.aborted;
  }

  /** Whatever is under way fails with an AbortError. */
  close(): void {
    this.#closed.abort();
    for (const transport of this.#transports.values()) transport.close(this.#closed.signal.reason as Error);
    this.#transports.clear();
  }

  async #sendTo<Request, Response>(address: Address, api: Api<Request, Response>, request: Request): Promise<Response> {
    this.#closed.signal.throwIfAborted();
    let transport = this.#transports.get(keyOf(address));
    if (!transport || transport.isClosed) {
      this.#transports.set(keyOf(address), (transport = new Transport(address, this.options)));
    }
    const response = await transport.send(api, request);
    this.#hasAnswered = true;
    return response;
  }
}

const keyOf = ({ host, port }: Address): string => `${host}:${port}`;

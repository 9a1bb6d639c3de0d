import { setTimeout as sleep } from "node:timers/promises";
import { checkOptions, FatalError } from "penstock";

/** How to reach a Confluent Schema Registry. */
export interface RegistryOptions {
  /** Such as "https://registry.example:8081". A user and password in it are sent as basic authentication. */
  url: string;
  /** Sent with each request, such as `authorization`. */
  headers?: Record<string, string>;
  /** Under which subject the schema of written messages is. Default: the topic's name and "-value". */
  subject?: string;
  /** Whether to register that schema if the subject lacks it. Default true. */
  register?: boolean;
}

interface Answer {
  readonly id?: number;
  readonly schema?: string;
  readonly schemaType?: string;
  readonly references?: readonly { readonly subject: string; readonly version: number }[];
  readonly error_code?: number;
  readonly message?: string;
}

/** The registry's own codes. A bare 404 may come from a proxy whose registry is down. */
const [NO_SUBJECT, NO_VERSION, NO_SCHEMA] = [40401, 40402, 40403];
const REFUSALS = [400, 401, 403, 409, 422];
const DELAYS_MS = [100, 200, 400, 800, 1600, 3200];
const TIMEOUT_MS = 10_000;
const MOST_REFERENCES = 100;

/** An outage is tried again for some seconds, and then thrown as an ordinary error. A refusal is fatal. */
export class SchemaRegistry {
  readonly #url: string;
  readonly #headers: Headers;

  constructor(private readonly options: RegistryOptions) {
    const rules = { url: "string", headers: "object?", subject: "string?", register: "boolean?" } as const;
    checkOptions("avro: registry", options, rules);
    const url = URL.canParse(options.url) ? new URL(options.url) : undefined;
    if (!url || !/^https?:$/.test(url.protocol))
      throw new FatalError('avro: registry: option "url" must begin with http:// or https://.');
    try {
      this.#headers = new Headers({ "content-type": "application/vnd.schemaregistry.v1+json", ...options.headers });
      const login = `${decodeURIComponent(url.username)}:${decodeURIComponent(url.password)}`;
      if (url.username) this.#headers.set("authorization", `Basic ${Buffer.from(login).toString("base64")}`);
    } catch {
      // The error would quote the value, which may be a secret.
      throw new FatalError("avro: registry: a header, or the URL's user or password, has a character that it may not.");
    }
    this.#url = url.origin + url.pathname.replace(/\/+$/, "");
  }

  subjectFor(topic: string | undefined): string {
    if (this.options.subject !== undefined || topic !== undefined) return this.options.subject ?? `${topic}-value`;
    throw new FatalError('avro: registry: with no topic to name it after, give the option "subject".');
  }

  /** The schema's text after those that it refers to, or else why there is none. */
  async schema(id: number, signal: AbortSignal): Promise<string[] | string> {
    const answer = await this.#ask(`/schemas/ids/${id}`, signal);
    if (answer.schema === undefined) return `the registry has no schema ${id}`;
    if ((answer.schemaType ?? "AVRO") !== "AVRO") return `its schema, ${id}, is ${answer.schemaType} and not Avro`;
    const [texts, seen] = [[] as string[], new Set<string>()];
    const gather = async ({ schema, references = [] }: Answer): Promise<void> => {
      for (const { subject, version } of references) {
        const path = `/subjects/${encodeURIComponent(subject)}/versions/${Number(version)}`;
        if (seen.size < MOST_REFERENCES && seen.size < seen.add(path).size) await gather(await this.#ask(path, signal));
      }
      if (schema !== undefined) texts.push(schema);
    };
    await gather(answer);
    return texts;
  }

  async idOf(subject: string, schema: string, signal: AbortSignal): Promise<number> {
    const path = `/subjects/${encodeURIComponent(subject)}`;
    const { id } = await this.#ask(this.options.register === false ? path : `${path}/versions`, signal, { schema });
    if (id !== undefined) return id;
    throw new FatalError(
      `The schema registry at ${this.#url} lacks this schema under "${subject}". Register it there.`,
    );
  }

  async #ask(path: string, signal: AbortSignal, body?: object): Promise<Answer> {
    for (let tries = 0; ; tries++) {
      try {
        return await this.#request(path, signal, body);
      } catch (error) {
        if (error instanceof FatalError || signal.aborted) throw error;
        const { message } = ((error as Error).cause ?? error) as Error;
        const outage = new Error(`The schema registry at ${this.#url} does not answer: ${message}`, { cause: error });
        if (tries === DELAYS_MS.length) throw outage;
        await sleep(DELAYS_MS[tries], undefined, { signal });
      }
    }
  }

  async #request(path: string, signal: AbortSignal, body: object | undefined): Promise<Answer> {
    const timeout = new AbortController();
    const timer = setTimeout(() => timeout.abort(new Error(`${TIMEOUT_MS / 1000} s have passed`)), TIMEOUT_MS);
    try {
      const response = await fetch(this.#url + path, {
        ...(body && { method: "POST", body: JSON.stringify(body) }),
        headers: this.#headers,
        signal: AbortSignal.any([signal, timeout.signal]),
      });
      const answer = ((await response.json().catch(() => undefined)) ?? {}) as Answer;
      if (response.ok && (body ? Number.isInteger(answer.id) : typeof answer.schema === "string")) return answer;
      if ([NO_SUBJECT, NO_VERSION, NO_SCHEMA].includes(answer.error_code ?? 0)) return {};
      const status = `${response.status} ${String(answer.message ?? response.statusText).slice(0, 500)}`;
      if (!REFUSALS.includes(response.status)) throw new Error(status);
      throw new FatalError(`The schema registry at ${this.#url} refuses ${path}: ${status}`);
    } finally {
      clearTimeout(timer);
    }
  }
}

// A small chat service on loopback, for the bot to talk to. Every call is a POST of JSON to /api/<method>.
import { once } from "node:events";
import { createServer, type IncomingMessage } from "node:http";
import type { AddressInfo } from "node:net";
import { json } from "node:stream/consumers";
import { Workspace } from "./workspace.js";

export interface ChatServerOptions {
  token: string;
  port?: number;
  pageSize?: number;
  /** Every so many calls of the bot are answered with 429, as are all that come within `retryAfter` seconds of that. */
  rateLimit?: { every: number; retryAfter: number };
}

export interface ChatServer {
  readonly url: string;
  readonly workspace: Workspace;
  /** Calls that were answered with 429, and those among them that had not waited. */
  readonly refused: { all: number; early: number };
  close(): Promise<void>;
}

const LARGEST_REQUEST = 8 << 20;

type Answer = [status: number, body: object, headers?: Record<string, string>];

export async function startChatServer({
  token,
  port = 0,
  pageSize = 20,
  rateLimit,
}: ChatServerOptions): Promise<ChatServer> {
  const [workspace, refused] = [new Workspace(), { all: 0, early: 0 }];
  const page = (items: object[]): object => ({ items: items.slice(0, pageSize), hasMore: items.length > pageSize });
  const methods = new Map<string, (request: never) => object | void>([
    ["notifications.list", ({ after }) => page(workspace.notifications(after))],
    ["conversations.history", ({ channel, after, latest }) => page(workspace.history(channel, after, latest))],
    ["chat.reply", ({ posts }) => workspace.reply(posts)],
  ]);
  const limits = new Map<string, { calls: number; until: number }>();

  /** Each method has its own limit. Returns the seconds to wait, if the call is refused. */
  function limit(method: string): number | undefined {
    if (!rateLimit) return undefined;
    const used = limits.get(method) ?? { calls: 0, until: 0 };
    limits.set(method, used);
    if (Date.now() < used.until) refused.early++;
    else if (++used.calls % rateLimit.every === 0) used.until = Date.now() + rateLimit.retryAfter * 1000;
    else return undefined;
    refused.all++;
    return Math.ceil(Math.max(0, used.until - Date.now()) / 1000);
  }

  async function answer(request: IncomingMessage): Promise<Answer> {
    if (request.headers.authorization !== `Bearer ${token}`) return [401, { error: "the token is not valid" }];
    const name = request.url?.replace("/api/", "") ?? "";
    const method = methods.get(name);
    if (!method) return [404, { error: "there is no such method" }];
    if (!(Number(request.headers["content-length"]) <= LARGEST_REQUEST)) return [413, { error: "it is over 8 MiB" }];
    const body = await json(request);
    const seconds = limit(name);
    if (seconds !== undefined) return [429, { error: "too many calls" }, { "retry-after": String(seconds) }];
    return [200, method(body as never) ?? {}];
  }

  const server = createServer((request, response) => {
    void answer(request)
      .catch((error: Error): Answer => [400, { error: error.message }])
      .then(([status, body, headers]) => {
        response.writeHead(status, { "content-type": "application/json", ...headers }).end(JSON.stringify(body));
      });
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    workspace,
    refused,
    async close() {
      server.close().closeAllConnections();
      await once(server, "close");
    },
  };
}

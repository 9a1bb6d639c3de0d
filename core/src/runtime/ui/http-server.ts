import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { isIPv6, type AddressInfo } from "node:net";
import type { Logger } from "../../base/connector.js";
import { codeOf, FatalError, messageOf } from "../../base/errors.js";
import { text, type Reply } from "./reply.js";
import type { UiSettings } from "./ui-settings.js";

const MOST_CONNECTIONS = 256;
const LIMITS = { maxHeaderSize: 16 * 1024, headersTimeout: 10_000, requestTimeout: 10_000 };
/** Longer than a query may take. */
const LONGEST_SILENCE_MS = 30_000;

const HEADERS = {
  "cache-control": "no-store",
  "content-security-policy": "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  "cross-origin-resource-policy": "same-origin",
  "x-content-type-options": "nosniff",
};

export interface HttpServer {
  readonly url: string;
  close(): Promise<void>;
}

/** Once it listens, nothing that goes wrong in it reaches the job. */
export async function serve(
  { host, port }: Pick<UiSettings, "host" | "port">,
  answer: (request: IncomingMessage) => Promise<Reply>,
  logger: Logger,
): Promise<HttpServer> {
  const failed = (error: unknown): Reply => {
    logger.warn(`The HTTP server could not answer: ${messageOf(error)}`);
    return text(500, "The server could not answer. The job's log says why.");
  };
  const server = createServer(LIMITS, (request, response) => {
    void answer(request)
      .catch(failed)
      .then((reply) => send(response, reply));
  });
  server.maxConnections = MOST_CONNECTIONS;
  server.setTimeout(LONGEST_SILENCE_MS);
  try {
    await once(server.listen(port, host), "listening");
  } catch (error) {
    const reason = codeOf(error) === "EADDRINUSE" ? "it is in use" : messageOf(error);
    const advice = "Choose another with --ui PORT, or a free one with --ui 0.";
    throw new FatalError(`The dashboard cannot have port ${port} of ${host}: ${reason}.\n${advice}`, { cause: error });
  }
  server.on("error", failed).unref();
  return {
    url: `http://${isIPv6(host) ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`,
    async close() {
      server.close().closeAllConnections();
      await once(server, "close");
    },
  };
}

function send(response: ServerResponse, { status = 200, type, body, headers }: Reply): void {
  const length = Buffer.byteLength(body);
  response.writeHead(status, { ...HEADERS, ...headers, "content-type": type, "content-length": length }).end(body);
}

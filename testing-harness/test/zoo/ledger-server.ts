// A database in small, over HTTP. Each request is one transaction.
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { json } from "node:stream/consumers";
import type { TestRecord } from "penstock/testing";

export class LedgerServer {
  readonly rows: TestRecord[] = [];
  readonly #staged = new Map<string, TestRecord[]>();
  readonly #ledger = new Map<string, number>();
  #fence = 0;

  readonly #operations = {
    fence: ({ attempt, mayLower }) => (this.#fence = mayLower ? attempt : Math.max(attempt, this.#fence)),
    stage: ({ name, records, at = Infinity }) =>
      this.#staged.set(name, [...(this.#staged.get(name) ?? []).slice(0, at), ...records]),
    commit: ({ name, checkpointId, attempt }) => {
      if (attempt < this.#fence) throw new Error("fenced");
      if (!this.#ledger.has(name)) this.rows.push(...this.#staged.get(name));
      this.#ledger.set(name, checkpointId);
    },
    prune: ({ upTo }) =>
      this.#ledger.forEach((checkpointId, name) => checkpointId <= upTo && this.#ledger.delete(name)),
  };

  readonly #server = createServer((request, response) => {
    json(request)
      .then((body) => this.#operations[request.url.slice(1)](body))
      .catch(() => (response.statusCode = 409))
      .finally(() => response.end());
  });

  async listen(): Promise<number> {
    await once(this.#server.listen(0, "127.0.0.1"), "listening");
    return (this.#server.address() as AddressInfo).port;
  }

  close(): void {
    this.#server.close().closeAllConnections();
  }
}

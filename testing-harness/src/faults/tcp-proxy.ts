import { once } from "node:events";
import { connect, createServer, type AddressInfo, type Server, type Socket } from "node:net";
import type { Address } from "../suites/fixtures.js";
import type { NetworkAction } from "./schedule.js";

const STALL_MS = 300;

/** The proxies of one scenario. They pass everything on, but for the first request after each `arm`. */
export class TcpProxies {
  readonly #servers: Server[] = [];
  readonly #sockets = new Set<Socket>();
  readonly #armed: { action: NetworkAction; fault: number }[] = [];
  /** The faults that met a request. */
  readonly struck: number[] = [];

  /** @param beforeRequest - The last chance to `arm`. */
  constructor(private readonly beforeRequest: () => void) {}

  get isInUse(): boolean {
    return this.#servers.length > 0;
  }

  async open(server: Address): Promise<Address> {
    const listener = createServer({ allowHalfOpen: true, noDelay: true }, (client) =>
      this.#join(client, connect({ host: server.host, port: server.port, allowHalfOpen: true, noDelay: true })),
    );
    this.#servers.push(listener);
    await once(listener.listen(0, "127.0.0.1"), "listening");
    return { host: "127.0.0.1", port: (listener.address() as AddressInfo).port };
  }

  arm(action: NetworkAction, fault: number): void {
    this.#armed.push({ action, fault });
  }

  /** So that a fault that met no request of the connector cannot meet one of the fixture. */
  disarm(): void {
    this.#armed.length = 0;
  }

  close(): void {
    for (const server of this.#servers) server.close();
    for (const socket of this.#sockets) socket.destroy();
  }

  #join(client: Socket, server: Socket): void {
    let dropsReply = false;
    const cut = (): void => [client, server].forEach((socket) => socket.destroy());
    for (const [from, to] of [[client, server] as const, [server, client] as const]) {
      this.#sockets.add(from);
      from.on("error", cut).on("end", () => to.end());
      from.on("close", () => this.#sockets.delete(from)).on("drain", () => to.resume());
    }
    const pass = (from: Socket, to: Socket, bytes: Buffer): void => void (to.write(bytes) || from.pause());
    server.on("data", (bytes: Buffer) => (dropsReply ? cut() : pass(server, client, bytes)));
    client.on("data", (bytes: Buffer) => {
      this.beforeRequest();
      const armed = this.#armed.shift();
      if (armed) this.struck.push(armed.fault);
      dropsReply ||= armed?.action === "drop-reply";
      if (armed?.action === "cut") return cut();
      if (armed?.action !== "stall") return pass(client, server, bytes);
      client.pause().unshift(bytes);
      setTimeout(() => client.resume(), STALL_MS);
    });
  }
}

import { once } from "node:events";
import { connect, createServer, type AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { expect, it, onTestFinished } from "vitest";
import { TcpProxies } from "./tcp-proxy.js";

it.for([
  { action: undefined, arrives: true, reply: "ok" },
  { action: "stall", arrives: true, reply: "ok" },
  { action: "cut", arrives: false, reply: "" },
  { action: "drop-reply", arrives: true, reply: "" },
] as const)(
  "with $action, a request arrives: $arrives, and the reply is $reply",
  async ({ action, arrives, reply }) => {
    const heard: string[] = [];
    const server = createServer((socket) =>
      socket.on("error", () => {}).on("data", (bytes) => heard.push(`${bytes}`) && socket.end("ok")),
    );
    await once(server.listen(0, "127.0.0.1"), "listening");
    const proxies = new TcpProxies(() => {});
    onTestFinished(() => void [proxies.close(), server.close()]);
    const address = await proxies.open({ host: "127.0.0.1", port: (server.address() as AddressInfo).port });
    const ask = (request: string) => {
      const socket = connect(address);
      socket.write(request);
      return text(socket).catch(() => "");
    };

    if (action) proxies.arm(action, 7);
    expect(await ask("first")).toBe(reply);
    expect(await ask("second")).toBe("ok");
    expect(heard).toEqual(arrives ? ["first", "second"] : ["second"]);
    expect(proxies.struck).toEqual(action ? [7] : []);
  },
);

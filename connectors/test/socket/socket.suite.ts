import { once } from "node:events";
import type { Socket } from "node:net";
import { json } from "penstock/formats";
import { socketSink, socketSource } from "penstock/socket";
import { sinkSuite, sourceSuite, type Scenario, type TestRecord } from "penstock/testing";
import { startReceiver } from "../../../examples/sockets/peers/receiver.js";
import { startSender } from "../../../examples/sockets/peers/sender.js";
import { serve, type Peer } from "../../../examples/sockets/peers/serve.js";
import { asJson } from "../suite-files.js";

type Target = { name: string; port: number };

/** Starts a peer for each scenario. Plain lines have no way to survive a faulty network, so they get no proxy. */
function withPeer<P extends Peer>(protocol: "lines" | "resumable", start: () => Promise<P>) {
  const peers = new Map<string, P>();
  return {
    of: ({ name }: Target) => peers.get(name)!,
    options: ({ port }: Target) => ({ port, protocol, codec: json<TestRecord>() }),
    fixture: {
      async setUp({ name, proxy }: Scenario): Promise<Target> {
        const peer = await start();
        peers.set(name, peer);
        return {
          name,
          port: protocol === "lines" ? peer.port : (await proxy({ host: "127.0.0.1", port: peer.port })).port,
        };
      },
      tearDown({ name }: Target) {
        peers.get(name)?.close();
        peers.delete(name);
      },
    },
  };
}

const sender = withPeer("resumable", () => startSender());

const receiver = withPeer("resumable", async () => {
  const records: TestRecord[] = [];
  return { ...(await startReceiver((payload) => records.push(JSON.parse(`${payload}`)))), records };
});

/** Sends each line once, on the newest connection that is open. */
const talker = withPeer("lines", async () => {
  const sockets: Socket[] = [];
  let unsent = "";
  const send = (text: string) => {
    const newest = sockets.findLast(({ writable, readableEnded }) => writable && !readableEnded);
    newest?.write(unsent + text);
    unsent = newest ? "" : unsent + text;
  };
  const peer = await serve(0, async (socket) => {
    sockets.push(socket.resume());
    send("");
    await once(socket, "close");
  });
  return { ...peer, send };
});

const listener = withPeer("lines", async () => {
  const lines: string[] = [];
  const peer = await serve(0, async (socket) => {
    // A line that its connection never ends is one that a killed job was writing.
    let unended = "";
    for await (const text of socket.setEncoding("utf8")) {
      lines.push(...(unended + text).split("\n"));
      unended = lines.pop()!;
    }
  });
  return { ...peer, lines };
});

export default [
  sourceSuite({
    ...sender.fixture,
    name: "resumable socket source",
    append: (target, _, records) => records.forEach((each) => sender.of(target).send(JSON.stringify(each))),
    createSource: (target) => socketSource(sender.options(target)),
  }),
  sinkSuite({
    ...receiver.fixture,
    name: "resumable socket sink",
    createSink: (target) => socketSink(receiver.options(target)),
    readCommitted: (target) => receiver.of(target).records,
    listPending: (target) => receiver.of(target).pending(),
  }),
  sourceSuite({
    ...talker.fixture,
    name: "lines socket source",
    append: (target, _, records) => talker.of(target).send(asJson(records)),
    createSource: (target) => socketSource(talker.options(target)),
  }),
  sinkSuite({
    ...listener.fixture,
    name: "lines socket sink",
    createSink: (target) => socketSink(listener.options(target)),
    readCommitted: (target) => listener.of(target).lines.map((line) => JSON.parse(line)),
  }),
];

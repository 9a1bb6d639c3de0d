// What both peers share: a server on loopback, and the protocol's frames.
import { once } from "node:events";
import { createServer, type AddressInfo, type Socket } from "node:net";

export interface Peer {
  readonly port: number;
  close(): void;
}

const MOST_BYTES = 16 * 1024 * 1024;

/** An error in `converse` is told to the other end, and ends that connection. */
export async function serve(port: number, converse: (socket: Socket) => Promise<void>): Promise<Peer> {
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket.on("error", () => {}).on("close", () => sockets.delete(socket)));
    converse(socket).then(
      () => socket.end(),
      (error: Error) => socket.end(`ERROR ${error.message}\n`).resume(),
    );
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  return {
    port: (server.address() as AddressInfo).port,
    close() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}

export async function* frames(socket: Socket): AsyncGenerator<{ words: string[]; payload: Buffer }> {
  let held = Buffer.alloc(0);
  for await (const bytes of socket.iterator({ destroyOnReturn: false })) {
    held = Buffer.concat([held, bytes as Buffer]);
    for (let end; (end = held.indexOf("\n")) >= 0;) {
      const words = held.toString("latin1", 0, end).trimEnd().split(" ");
      const next = words[0] === "RECORD" ? end + numberIn(words[2]) + 2 : end + 1;
      if (next > held.length) break;
      yield { words, payload: held.subarray(end + 1, next - 1) };
      held = held.subarray(next);
    }
    if (held.length > MOST_BYTES) throw new Error(`a frame has more than ${MOST_BYTES} bytes`);
  }
}

export function numberIn(word = ""): number {
  if (!/^\d{1,15}$/.test(word)) throw new Error("a number is missing");
  return Number(word);
}

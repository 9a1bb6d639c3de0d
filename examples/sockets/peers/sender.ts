import { randomUUID } from "node:crypto";
import { EventEmitter } from "node:events";
import { frames, numberIn, serve, type Peer } from "./serve.js";

export interface Sender extends Peer {
  send(payload: string | Buffer): void;
  /** How many records no checkpoint of the job has yet. */
  readonly unacknowledged: number;
}

const PING_EVERY_MS = 1000;

/** The peer of a `socketSource`. It keeps records in memory until they are acknowledged, so its stream ends with it. */
export async function startSender(port = 0): Promise<Sender> {
  const [stream, held, events] = [randomUUID(), new Map<number, Buffer>(), new EventEmitter().setMaxListeners(0)];
  let [first, end] = [0, 0];

  const peer = await serve(port, async (socket) => {
    let next = Infinity;
    const pump = (): void => {
      // Only a process that another has replaced can be behind what was acknowledged.
      if (next < first) return void socket.destroy();
      for (; next < end && socket.writable && !socket.writableNeedDrain; next++) {
        const payload = held.get(next) as Buffer;
        socket.write(Buffer.concat([Buffer.from(`RECORD ${next} ${payload.length}\n`), payload, Buffer.from("\n")]));
      }
    };
    const pings = setInterval(() => socket.writableNeedDrain || socket.write("PING\n"), PING_EVERY_MS);
    events.on("more", pump);
    socket.on("drain", pump).write(`PENSTOCK 1 SENDER ${stream} ${first} ${end}\n`);
    try {
      for await (const { words } of frames(socket)) {
        if (words[0] === "READ") next = numberIn(words[1]);
        else if (words[0] === "ACK") while (first < Math.min(numberIn(words[1]), end)) held.delete(first++);
        else throw new Error("the request is not known");
        pump();
      }
    } finally {
      clearInterval(pings);
      events.off("more", pump);
    }
  });
  return {
    ...peer,
    send(payload) {
      held.set(end++, Buffer.from(payload));
      events.emit("more");
    },
    get unacknowledged() {
      return end - first;
    },
  };
}

import { frames, numberIn, serve, type Peer } from "./serve.js";

export interface Receiver extends Peer {
  /** The streams that have records which are not committed. */
  pending(): string[];
}

interface Stream {
  committed: number;
  /** The records from number `committed` on. */
  readonly staged: Buffer[];
}

/**
 * The peer of a `socketSink`. It gives each record to `deliver` once, when it is committed. It stages them in memory, so
 * the job may crash at will, but the receiver must not: a lasting one would store its streams before each ACK and OK.
 */
export async function startReceiver(deliver: (payload: Buffer) => void, port = 0): Promise<Receiver> {
  const streams = new Map<string, Stream>();
  const sizeOf = ({ committed, staged }: Stream): number => committed + staged.length;

  function commit(stream: Stream | undefined, count: number): string {
    if (!stream || sizeOf(stream) < count) return "LOST";
    for (const payload of stream.staged.splice(0, count - stream.committed)) deliver(payload);
    stream.committed = Math.max(stream.committed, count);
    return "OK";
  }

  function discard(sink: string | undefined, attempt: number): string {
    for (const [name, { staged }] of streams) {
      const [itsSink, itsAttempt] = name.split("-");
      if (itsSink === sink && Number(itsAttempt) < attempt) staged.length = 0;
    }
    return "OK";
  }

  const peer = await serve(port, async (socket) => {
    const own: Stream = { committed: 0, staged: [] };
    socket.write("PENSTOCK 1 RECEIVER\n");
    for await (const { words, payload } of frames(socket)) {
      const [request, first = "", second] = words;
      if (request === "WRITE" && !streams.has(first)) streams.set(first, own);
      else if (request === "RECORD" && numberIn(first) === sizeOf(own)) own.staged.push(payload);
      else if (request === "SYNC" && numberIn(first) === sizeOf(own)) socket.write(`ACK ${first}\n`);
      else if (request === "COMMIT") socket.write(`${commit(streams.get(first), numberIn(second))}\n`);
      else if (request === "DISCARD") socket.write(`${discard(first, numberIn(second))}\n`);
      else throw new Error("the request is out of place");
    }
  });
  return { ...peer, pending: () => [...streams].flatMap(([name, { staged }]) => (staged.length > 0 ? name : [])) };
}

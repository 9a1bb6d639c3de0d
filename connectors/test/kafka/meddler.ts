import { connect } from "node:net";
import type { KafkaConnection } from "penstock/kafka";

export const API = { Produce: 0, Fetch: 1, InitProducerId: 22, EndTxn: 26 };

export interface Meddling {
  onOpen?(): void;
  /** "hold" keeps a request from the broker; "cut" sends it and closes the connection before the answer. */
  onRequest?(api: number, request: Buffer): "hold" | "cut" | void;
  /** May change a chunk of an answer in place. */
  onAnswer?(chunk: Buffer): void;
}

/** A `socketFactory` that stands between a connector and the test's broker. */
export function meddler({ onOpen, onRequest, onAnswer }: Meddling): KafkaConnection["socketFactory"] {
  return ({ host, port, onConnect }) => {
    const socket = connect({ host, port }, onConnect);
    onOpen?.();
    if (onAnswer) socket.on("data", onAnswer);
    const write = socket.write.bind(socket);
    socket.write = (request: Buffer) => {
      const verdict = onRequest?.(request.readInt16BE(4), request);
      if (verdict === "cut") socket.removeAllListeners("data").once("data", () => socket.destroy());
      return verdict === "hold" || write(request);
    };
    return socket;
  };
}

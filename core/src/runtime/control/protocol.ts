// How another process asks a running job for something. Over one connection, each a line of JSON: the job greets, the
// caller sends one request, and the job replies when it is done. A caller that gives up on a frozen job has sent nothing,
// so the job does not act on it when it wakes.
import type { Socket } from "node:net";
import type { JobResult, StopOptions } from "../job-handle.js";

export const PROTOCOL_VERSION = 1;

const LONGEST_LINE = 64 * 1024;

export interface Greeting {
  readonly version: number;
  /** The real path of the job's state. A copy of that folder names the same socket, and must not reach the job. */
  readonly state: string;
}

export type ControlRequest = { type: "savepoint"; directory: string } | { type: "stop"; options: StopOptions };

export type ControlReply = { value: string | JobResult } | { error: string };

export const toLine = (message: Greeting | ControlRequest | ControlReply): string => `${JSON.stringify(message)}\n`;

/** The next message, or nothing if the connection ends first or carries something else. The two sides take turns. */
export function receive<Message>(socket: Socket): Promise<Message | undefined> {
  return new Promise((resolve) => {
    let text = "";
    const finish = (message?: Message): void => {
      socket.off("data", onData).off("close", onClose);
      resolve(message);
    };
    const onClose = (): void => finish();
    const onData = (chunk: string): void => {
      text += chunk;
      if (text.length > LONGEST_LINE) finish();
      else if (text.endsWith("\n")) finish(parse(text) as Message | undefined);
    };
    if (socket.destroyed) resolve(undefined);
    else socket.setEncoding("utf8").on("data", onData).on("close", onClose);
  });
}

function parse(line: string): unknown {
  try {
    return JSON.parse(line);
  } catch {
    return undefined;
  }
}

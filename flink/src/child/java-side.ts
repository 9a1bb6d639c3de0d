import type { Socket } from "node:net";
import { inspect } from "node:util";
import { isFatal, maskSecrets, messageOf, restoreStack } from "penstock/internal";
import { encodeFrame, frameOf, type Frame } from "../wire/frame.js";

/** What a Node child hosts. */
export interface Hosted {
  receive(frame: Frame): void;
  /** Ends the attempt. Only the first error counts. */
  fail(error: unknown): void;
  close(): Promise<unknown>;
}

/** The JVM, as its child sees it. */
export class JavaSide {
  #isCorked = false;

  constructor(
    private readonly socket: Socket,
    /** Where the bundle is unpacked. */
    readonly bundle: string,
  ) {}

  /** `onSent` is called once the system has the frame, which is how Java holds a task back. */
  send(frame: Frame, onSent?: () => void): void {
    if (!this.#isCorked) {
      this.#isCorked = true;
      this.socket.cork();
      process.nextTick(() => {
        this.#isCorked = false;
        this.socket.uncork();
      });
    }
    this.socket.write(encodeFrame(frame), onSent);
  }

  sendFailure(error: unknown): void {
    const text = maskSecrets([messageOf(error), ...this.#usersFrames(restoreStack(error))].join("\n"));
    if (process.env.PENSTOCK_DEBUG) console.error(maskSecrets(inspect(error)));
    this.send(frameOf("failed", { number: isFatal(error) ? 1 : 0, parts: [Buffer.from(text)] }));
  }

  /** Those of the innermost cause that has any. */
  #usersFrames(error: unknown, depth = 0): string[] {
    if (!(error instanceof Error) || depth > 4) return [];
    const inner = this.#usersFrames(error.cause, depth + 1);
    if (inner.length > 0) return inner;
    const lines = (error.stack ?? "").split("\n");
    return lines.filter(
      (line) => /^\s+at .*\/.*:\d+:\d+/.test(line) && !/node:/.test(line) && !line.includes(this.bundle),
    );
  }
}

// The resumable protocol's lines and records. docs/socket-protocol.md defines them.
import type { Socket } from "node:net";
import { FatalError } from "penstock";
import { show } from "../../formats/malformed.js";
import { nextBytes, send } from "../connections.js";
import { SHOWN_BYTES } from "../messages.js";
import type { SocketSettings } from "../socket-options.js";

/** A line's words, and for RECORD its payload, of which only the beginning is kept if it is too long. */
export interface Frame {
  readonly words: readonly string[];
  readonly payload?: Buffer;
  readonly isTooLong?: boolean;
}

const MAX_LINE_BYTES = 1024;

/** Cuts bytes into frames. It holds little more than the limit, however long a record is. */
export class FrameSplitter {
  #line = "";
  #record: { words: string[]; left: number; room: number; parts: Buffer[]; isTooLong: boolean } | undefined;

  constructor(
    private readonly limit: number,
    private readonly refuse: (problem: string) => never,
  ) {}

  add(bytes: Buffer): Frame[] {
    const frames: Frame[] = [];
    for (let at = 0; at < bytes.length;) {
      const record = this.#record;
      if (!record) {
        const end = bytes.indexOf(10, at);
        this.#line += bytes.toString("latin1", at, Math.min(end < 0 ? bytes.length : end, at + MAX_LINE_BYTES + 1));
        if (this.#line.length > MAX_LINE_BYTES) this.refuse(`a line of more than ${MAX_LINE_BYTES} bytes`);
        if (end < 0) break;
        at = end + 1;
        this.#endLine(frames);
      } else if (record.left > 0) {
        const some = bytes.subarray(at, at + record.left);
        if (record.room > 0) record.parts.push(some.subarray(0, record.room));
        [at, record.left, record.room] = [at + some.length, record.left - some.length, record.room - some.length];
      } else {
        if (bytes[at++] !== 10) this.refuse(`${show(record.words.join(" "))} with a payload of another length`);
        const { words, parts, isTooLong } = record;
        frames.push({ words, payload: parts.length === 1 ? parts[0] : Buffer.concat(parts), isTooLong });
        this.#record = undefined;
      }
    }
    return frames;
  }

  #endLine(frames: Frame[]): void {
    const words = this.#line.trimEnd().split(" ");
    this.#line = "";
    if (words[0] !== "RECORD") return void frames.push({ words });
    const left = numberIn(words[2]) ?? this.refuse(show(words.join(" ")));
    const isTooLong = left > this.limit;
    this.#record = { words, left, room: isTooLong ? Math.min(this.limit, SHOWN_BYTES) : left, parts: [], isTooLong };
  }
}

export const numberIn = (word = ""): number | undefined => (/^\d{1,15}$/.test(word) ? Number(word) : undefined);

/** One connection. An error that is not fatal means that it is of no more use. */
export class Wire {
  readonly #splitter: FrameSplitter;
  #frames: Frame[] = [];
  /** How long the peer has been waited for since it last sent anything. */
  #silence = 0;

  constructor(
    readonly socket: Socket,
    private readonly settings: Omit<SocketSettings, "codec">,
  ) {
    this.#splitter = new FrameSplitter(settings.maxRecordBytes, (problem) => this.refuse(problem));
  }

  /** Returns the words after the role. */
  async greeting(role: "SENDER" | "RECEIVER"): Promise<string[]> {
    const words = await this.answer();
    const [name, version, found, ...rest] = words;
    if (name === "PENSTOCK" && version === "1" && found === role) return rest;
    return this.refuse(`${show(words.join(" "))}, and not "PENSTOCK 1 ${role}"`);
  }

  send(bytes: Uint8Array | string): Promise<void> {
    return send(this.socket, bytes);
  }

  /** The words of the next line. */
  async answer(): Promise<string[]> {
    while (this.#frames.length === 0) this.#frames = await this.receive();
    return [...(this.#frames.shift() as Frame).words];
  }

  /** The frames that have come, but for PING. There may be none. */
  async receive(wakeUp?: AbortSignal): Promise<Frame[]> {
    if (this.#frames.length > 0) return this.#frames.splice(0);
    const [{ timeout }, began] = [this.settings, performance.now()];
    const giveUp = (): void => void this.socket.destroy(new Error(`nothing came for ${timeout / 1000} s`));
    const timer = setTimeout(giveUp, Math.max(1, timeout - this.#silence));
    const bytes = await nextBytes(this.socket, wakeUp).finally(() => clearTimeout(timer));
    if (!bytes) throw new Error("the peer closed the connection");
    this.#silence = bytes.length > 0 ? 0 : this.#silence + performance.now() - began;
    const frames = this.#splitter.add(bytes).filter(({ words }) => words[0] !== "PING");
    const [, ...reason] = frames.find(({ words }) => words[0] === "ERROR")?.words ?? [];
    if (reason.length > 0) throw new Error(`the peer says ${JSON.stringify(reason.join(" "))}`);
    return frames;
  }

  refuse(what: string): never {
    throw new FatalError(`${this.settings.address} does not keep to the resumable protocol: it sent ${what}.`);
  }
}

// What Java and Node say to each other. Frame.java is the twin of this file. Numbers are big-endian.

/** The order is part of the protocol. */
const TYPES = [
  /** To Node, first: names and values of settings. */
  "start",
  /** To Node: close the connectors and exit. */
  "close",
  /** From Node: the text of an error. The number is 1 if it is fatal. */
  "failed",
  /** A message between a task and the coordinator, which Java passes on unread. */
  "link",
  /** To the coordinator: a report, which belongs to the peer's next "join" or "taken". */
  "part",
  /** To the coordinator: the peer is there, and its parts are restored ones. A task gives its parallelism. */
  "join",
  /** To Node: the input has ended. */
  "ended",
  /** To Node: take that checkpoint, and answer with "state". */
  "snapshot",
  /** From Node: a report. All that was emitted before the snapshot is ahead of it, and nothing else. */
  "state",
  /** To the coordinator: the parts are the whole of that checkpoint. */
  "taken",
  "completed",
  /** From the coordinator: all up to that checkpoint is committed. */
  "committed",
  "aborted",
  /** From the coordinator: take a checkpoint soon. */
  "trigger",
  /** Records. From a job's task, the peer is the task that they are for. */
  "data",
  /** From Node: so many "data" frames have been dealt with. */
  "credit",
  /** Names and contents of keyed state; an empty content deletes. From Node, the number 1 first deletes all. */
  "cells",
  /** To a task: all its cells have been sent. */
  "restored",
  /** From a task that reads: Flink may end the source. */
  "finish",
] as const;

export interface Frame {
  readonly type: (typeof TYPES)[number];
  readonly peer: number;
  readonly number: number;
  readonly parts: readonly Uint8Array[];
}

/** The peer that holds the coordinator's state: the ledger, or a source's enumerator. */
export const KEEPER = -1;

const SUBTASKS_A_TASK = 32_768;
export const peerOf = (task: number, subtask: number): number => task * SUBTASKS_A_TASK + subtask;
export const taskOf = (peer: number): number => Math.floor(peer / SUBTASKS_A_TASK);
export const subtaskOf = (peer: number): number => peer % SUBTASKS_A_TASK;

export const frameOf = (type: Frame["type"], fields: Partial<Frame> = {}): Frame => ({
  type,
  peer: KEEPER,
  number: 0,
  parts: [],
  ...fields,
});

/** The length of the rest, the type, the peer, the number and the count of parts. Each part then has its length. */
const HEADER = 21;

export function encodeFrame({ type, peer, number, parts }: Frame): Buffer {
  const bytes = Buffer.allocUnsafe(parts.reduce((size, part) => size + 4 + part.length, HEADER));
  let at = bytes.writeInt32BE(bytes.length - 4);
  at = bytes.writeUInt8(TYPES.indexOf(type), at);
  at = bytes.writeInt32BE(peer, at);
  at = bytes.writeDoubleBE(number, at);
  at = bytes.writeInt32BE(parts.length, at);
  for (const part of parts) {
    bytes.set(part, (at = bytes.writeInt32BE(part.length, at)));
    at += part.length;
  }
  return bytes;
}

/** Finds the frames in a stream, however that is cut. */
export class FrameDecoder {
  #chunks: Buffer[] = [];
  #length = 0;
  #needed = 4;

  push(chunk: Buffer): Frame[] {
    this.#chunks.push(chunk);
    if ((this.#length += chunk.length) < this.#needed) return [];
    let rest = this.#chunks.length === 1 ? chunk : Buffer.concat(this.#chunks);
    const frames: Frame[] = [];
    while (rest.length >= (this.#needed = rest.length < 4 ? 4 : 4 + rest.readInt32BE())) {
      frames.push(decodeFrame(rest));
      rest = rest.subarray(this.#needed);
    }
    [this.#chunks, this.#length] = [rest.length === 0 ? [] : [rest], rest.length];
    return frames;
  }
}

function decodeFrame(bytes: Buffer): Frame {
  const type = TYPES[bytes.readUInt8(4)];
  if (!type) throw new Error(`No frame has type ${bytes.readUInt8(4)}. Is the jar of another version of Penstock?`);
  const parts: Uint8Array[] = [];
  for (let at = HEADER, left = bytes.readInt32BE(17); left > 0; left--) {
    const end = at + 4 + bytes.readInt32BE(at);
    parts.push(bytes.subarray(at + 4, end));
    at = end;
  }
  return { type, peer: bytes.readInt32BE(5), number: bytes.readDoubleBE(9), parts };
}

// Quick readers work on one buffer for the whole thread. V8 compiles the address and the length of a constant buffer
// into the code, which saves more than copying bytes there costs.

/** Larger ones take the plain path. */
const [MOST_BLOCK_BYTES, MOST_MESSAGE_BYTES] = [128 * 1024, 64 * 1024];
/** What is copied with a message of a batch. Little, for a job's function may decode another message in between. */
const WINDOW_BYTES = 4096;
/** A reader may look this far past the end, but takes nothing from there: a zero byte, which is in no token, comes first. */
const LOOK_AHEAD = 16;
/** Apart from the block, for a job's function may decode a message while a block is being read. */
const MESSAGE_START = MOST_BLOCK_BYTES + LOOK_AHEAD;

const memory = new ArrayBuffer(MESSAGE_START + MOST_MESSAGE_BYTES + LOOK_AHEAD);
const bytes = new Uint8Array(memory);

export const INPUT = bytes;
export const INPUT_VIEW = new DataView(memory);
export const INPUT_BUFFER = Buffer.from(memory);
/** Its one number is where the last thing read has ended. */
export const CURSOR = new Int32Array(1);

/** Reads the record at `start` of {@link INPUT} and moves {@link CURSOR} past it, or steps aside with undefined. */
export type QuickReader = (start: number) => unknown;

let loaded: Uint8Array | undefined;

export const fitsBlock = (block: Uint8Array): boolean => block.length <= MOST_BLOCK_BYTES;

/** Puts the block at 0, unless it is there. */
export function loadBlock(block: Uint8Array): void {
  if (loaded === block) return;
  bytes.set((loaded = block));
  bytes[block.length] = 0;
}

/** The stretch of a buffer that lies at {@link MESSAGE_START}. */
const window = { of: undefined as Uint8Array | undefined, start: 0, end: 0 };

/** Gives the value of the message, unless `read` steps aside or leaves some of it unread. */
export function readMessage(read: QuickReader, message: Uint8Array): unknown {
  if (message.length > MOST_MESSAGE_BYTES) return undefined;
  bytes.set(message, MESSAGE_START);
  window.of = undefined;
  return readWhole(read, MESSAGE_START, MESSAGE_START + message.length);
}

/** As {@link readMessage}, for one of many that follow each other in `batch`, which must never change. */
export function readMessageIn(read: QuickReader, batch: Uint8Array, start: number, end: number): unknown {
  if (window.of !== batch || start < window.start || end > window.end) {
    if (end - start > MOST_MESSAGE_BYTES) return undefined;
    window.of = batch;
    window.start = start;
    window.end = Math.min(batch.length, start + MOST_MESSAGE_BYTES, end + WINDOW_BYTES);
    bytes.set(batch.subarray(start, window.end), MESSAGE_START);
  }
  const shift = MESSAGE_START - window.start;
  return readWhole(read, start + shift, end + shift);
}

function readWhole(read: QuickReader, start: number, end: number): unknown {
  const following = bytes[end] as number;
  bytes[end] = 0;
  const value = read(start);
  bytes[end] = following;
  return CURSOR[0] === end ? value : undefined;
}

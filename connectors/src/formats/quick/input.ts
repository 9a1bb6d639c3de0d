// Quick readers work on one buffer for the whole thread. V8 compiles the address and the length of a constant buffer
// into the code, which saves more than copying bytes there costs.

/** Larger ones take the plain path. */
const [MOST_BLOCK_BYTES, MOST_MESSAGE_BYTES] = [128 * 1024, 64 * 1024];
/** A reader may look this far past the end, but takes nothing from there: a zero byte, which is in no token, comes first. */
const LOOK_AHEAD = 16;
/** Apart from the block, for a job's function may decode a message while a block is being read. */
export const MESSAGE_START = MOST_BLOCK_BYTES + LOOK_AHEAD;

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

/** Puts the message at {@link MESSAGE_START}, if it fits. */
export function loadMessage(message: Uint8Array): boolean {
  if (message.length > MOST_MESSAGE_BYTES) return false;
  bytes.set(message, MESSAGE_START);
  bytes[MESSAGE_START + message.length] = 0;
  return true;
}

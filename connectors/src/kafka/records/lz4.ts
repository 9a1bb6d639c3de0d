// The LZ4 frame format with independent blocks, the only kind that Kafka takes. The library's own reader of frames
// cannot be given a limit, so it gets one block at a time.
import { compressSync, uncompressSync } from "lz4-napi";

/** The magic number, "independent blocks", "of up to 64 KiB", and the checksum of those two. */
const HEADER = Buffer.from("04224d18604082", "hex");
const BLOCK_BYTES = 64 * 1024;
const FLAGS = { contentSize: 0x08, blockChecksums: 0x10 };
/** In a block's length: it is stored as it is. */
const STORED = 2 ** 31;
/** LZ4 cannot shrink anything further. */
const HIGHEST_RATIO = 255;

function uint32(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(4);
  bytes.writeUInt32LE(value);
  return bytes;
}

export function compress(bytes: Buffer): Buffer {
  const parts: Buffer[] = [HEADER];
  for (let at = 0; at < bytes.length; at += BLOCK_BYTES) {
    const plain = bytes.subarray(at, at + BLOCK_BYTES);
    // The library puts the plain size before a block, and wants room for it given there.
    const block = compressSync(plain).subarray(4);
    if (block.length < plain.length) parts.push(uint32(block.length), block);
    else parts.push(uint32(STORED + plain.length), plain);
  }
  return Buffer.concat([...parts, uint32(0)]);
}

export function decompress(bytes: Buffer, limit: number): Buffer | undefined {
  if (bytes.readUInt32LE() !== HEADER.readUInt32LE()) throw new Error("it is not an LZ4 frame");
  const flags = bytes.readUInt8(4);
  const blockBytes = 256 * 4 ** ((bytes.readUInt8(5) >> 4) & 7);
  const parts: Buffer[] = [];
  let total = 0;
  for (let at = HEADER.length + (flags & FLAGS.contentSize ? 8 : 0); ;) {
    const length = bytes.readUInt32LE(at);
    if (length === 0) return Buffer.concat(parts);
    const block = bytes.subarray(at + 4, (at += 4 + (length % STORED)));
    const room = Math.min(blockBytes, block.length * HIGHEST_RATIO);
    const part = length >= STORED ? block : uncompressSync(Buffer.concat([uint32(room), block]));
    if ((total += part.length) > limit) return undefined;
    parts.push(part);
    // The batch's CRC has covered these bytes already.
    if (flags & FLAGS.blockChecksums) at += 4;
  }
}

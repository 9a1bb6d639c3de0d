// Java frames snappy as the xerial library does: a header, then blocks behind their lengths. librdkafka sends one bare block.
import { createRequire } from "node:module";

const snappy = createRequire(import.meta.url)("snappyjs") as Record<
  "compress" | "uncompress",
  (bytes: Buffer) => Buffer
>;

const HEADER = Buffer.from("82534e41505059000000000100000001", "hex");
const MAGIC_BYTES = 8;
const BLOCK_BYTES = 32 * 1024;

export function compress(bytes: Buffer): Buffer {
  const parts: Buffer[] = [HEADER];
  for (let at = 0; at < bytes.length; at += BLOCK_BYTES) {
    const block = snappy.compress(bytes.subarray(at, at + BLOCK_BYTES));
    const length = Buffer.allocUnsafe(4);
    length.writeUInt32BE(block.length);
    parts.push(length, block);
  }
  return Buffer.concat(parts);
}

export function decompress(bytes: Buffer, limit: number): Buffer | undefined {
  const blocks = bytes.subarray(0, MAGIC_BYTES).equals(HEADER.subarray(0, MAGIC_BYTES)) ? unframe(bytes) : [bytes];
  if (blocks.reduce((total, block) => total + announcedSize(block), 0) > limit) return undefined;
  return Buffer.concat(blocks.map((block) => snappy.uncompress(block)));
}

function unframe(bytes: Buffer): Buffer[] {
  const blocks: Buffer[] = [];
  for (let at = HEADER.length; at < bytes.length;) {
    const end = at + 4 + bytes.readUInt32BE(at);
    blocks.push(bytes.subarray(at + 4, end));
    at = end;
  }
  return blocks;
}

function announcedSize(block: Buffer): number {
  let size = 0;
  for (let at = 0; at < 5; at++) {
    const byte = block.readUInt8(at);
    size += (byte & 0x7f) * 128 ** at;
    if (byte < 0x80) break;
  }
  return size;
}

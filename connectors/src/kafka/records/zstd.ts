// Node 20 has no zstd, so this is the reference library as WebAssembly.
import zstd from "@bokuweb/zstd-wasm";

const LEVEL = 3;
const FIRST_ROOM = 1024 * 1024;
/** The end of the library's message when the result does not fit. */
const TOO_SMALL = "code -70";

await zstd.init();

export const compress = (bytes: Buffer): Uint8Array => zstd.compress(bytes, LEVEL);

export function decompress(bytes: Buffer, limit: number): Buffer | undefined {
  if (bytes.readUInt32LE() !== 0xfd2fb528) throw new Error("it is not a zstd frame");
  // The library makes room for whatever size a frame announces. Java's frames announce none.
  const announced = announcedSize(bytes);
  if (announced !== undefined && announced > limit) return undefined;
  for (let room = Math.min(FIRST_ROOM, limit); ; room = Math.min(room * 4, limit)) {
    try {
      const { buffer, byteOffset, length } = zstd.decompress(bytes, { defaultHeapSize: room });
      return Buffer.from(buffer, byteOffset, length);
    } catch (error) {
      if (announced !== undefined || !String(error).endsWith(TOO_SMALL))
        throw new Error("its zstd frame is damaged", { cause: error });
      if (room === limit) return undefined;
    }
  }
}

/** RFC 8878, section 3.1.1.1. */
function announcedSize(frame: Buffer): number | undefined {
  const descriptor = frame.readUInt8(4);
  const isOneSegment = (descriptor & 0x20) !== 0;
  const at = (isOneSegment ? 5 : 6) + ((1 << (descriptor & 3)) >> 1);
  switch (descriptor >> 6) {
    case 0:
      return isOneSegment ? frame.readUInt8(at) : undefined;
    case 1:
      return frame.readUInt16LE(at) + 256;
    case 2:
      return frame.readUInt32LE(at);
    default:
      return Number(frame.readBigUInt64LE(at));
  }
}

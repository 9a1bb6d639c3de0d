import { crc32 } from "node:zlib";
import { loadLibrary } from "../../formats/load-library.js";

/** The library's CRC-32 is several times as fast as Node's, which repays loading it after about this much. */
const WORTH_LOADING_BYTES = 16 * 1024 * 1024;

let compute: (bytes: Uint8Array, before?: number) => number = crc32;
let bytesLeft = WORTH_LOADING_BYTES;

/** The CRC-32 of what gave `before`, followed by `bytes`. */
export function extendChecksum(before: number, bytes: Uint8Array): number {
  if ((bytesLeft -= bytes.length) < 0) {
    bytesLeft = Infinity;
    try {
      compute = (loadLibrary("@node-rs/crc32") as { crc32: typeof compute }).crc32;
    } catch {
      // It has no build for this platform.
    }
  }
  return bytes.length === 0 ? before : compute(bytes, before);
}

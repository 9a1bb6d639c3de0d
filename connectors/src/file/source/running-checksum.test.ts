import { crc32 } from "node:zlib";
import { expect, it } from "vitest";
import { extendChecksum } from "./running-checksum.js";

it("gives Node's CRC-32 of a long input, however it is cut", () => {
  const bytes = Buffer.alloc(20_000_000, "any text at all");
  let checksum = 0;
  for (let at = 0; at < bytes.length; at += 99_991)
    checksum = extendChecksum(checksum, bytes.subarray(at, at + 99_991));
  expect(extendChecksum(checksum, bytes.subarray(0, 0))).toBe(crc32(bytes));
});

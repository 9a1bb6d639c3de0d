import { deepEqual } from "node:assert";
import fc from "fast-check";
import { compressFrameSync } from "lz4-napi";
import { describe, expect, it } from "vitest";
import { RUNS } from "../../../test/in-memory.js";
import { AT, Batch, batchesIn } from "./batch.js";
import { BatchBuilder, type Message } from "./batch-builder.js";
import { COMPRESSIONS, loadCompression } from "./compression.js";
import { RecordCursor } from "./record-cursor.js";

const STAMP = { producerId: 2n ** 60n + 1n, epoch: 3, sequence: 7, isTransactional: true };

const field = fc.option(fc.uint8Array({ maxLength: 200, size: "max" }).map((bytes) => Buffer.from(bytes)));
const messages = fc.array(
  fc.record({
    timestamp: fc.oneof(fc.nat(300), fc.maxSafeNat()),
    key: field,
    value: field,
    headers: fc.array(fc.tuple(fc.string({ unit: "binary" }), field), { maxLength: 3 }),
  }),
  { minLength: 1 },
);

function builderOf(all: readonly Message[]): BatchBuilder {
  const builder = new BatchBuilder(0);
  for (const message of all) builder.append(message);
  return builder;
}

describe("a batch", () => {
  it("gives back the messages that went in", () => {
    fc.assert(
      fc.property(messages, (all) => {
        const batch = new Batch(builderOf(all).build(STAMP));
        expect([batch.defect, batch.producerId, batch.nextOffset]).toEqual([undefined, STAMP.producerId, all.length]);
        deepEqual(builderOf(all).messages(), all);
      }),
      RUNS,
    );
  });

  it("holds 200,000 records", () => {
    const all = Array.from({ length: 200_000 }, (_, timestamp) => ({ timestamp, key: null, value: null, headers: [] }));
    expect(
      builderOf(all)
        .messages()
        .findLastIndex((each, index) => each.timestamp === index),
    ).toBe(199_999);
  });

  it("has a defect if any bit from its format on is flipped", () => {
    fc.assert(
      fc.property(messages, fc.nat(), fc.nat(7), (all, place, bit) => {
        const bytes = builderOf(all).build(STAMP);
        bytes[AT.magic + (place % (bytes.length - AT.magic))]! ^= 1 << bit;
        expect(new Batch(bytes).defect).toMatch(/CRC|format/);
      }),
      RUNS,
    );
  });

  it("is left out while a fetch has only part of it", () => {
    fc.assert(
      fc.property(messages, fc.nat(), (all, cut) => {
        const bytes = builderOf(all).build(STAMP);
        const fetched = Buffer.concat([bytes, bytes.subarray(0, cut % bytes.length)]);
        expect([...batchesIn(fetched)].map((batch) => batch.bytes.equals(bytes))).toEqual([true]);
      }),
      RUNS,
    );
  });

  it("is read to an end or to an error, whatever its body holds", () => {
    const header = builderOf([]).build(STAMP);
    header.writeInt32BE(2 ** 31 - 1, AT.count);
    fc.assert(
      fc.property(fc.uint8Array({ max: 12, size: "medium" }), fc.uint8Array(), (small, any) => {
        const cursor = new RecordCursor(new Batch(header), Buffer.concat([small, any]));
        expect(() => {
          for (let left = small.length + any.length + 1; left > 0; left--) cursor.next();
        }).toThrow(RangeError);
      }),
      RUNS,
    );
  });
});

describe.for(COMPRESSIONS.slice(1))("%s", async (name) => {
  const { compress, decompress } = (await loadCompression(COMPRESSIONS.indexOf(name)))!;

  it("gives back what went in, up to its limit and no further", () => {
    const content = fc.tuple(fc.uint8Array({ minLength: 2, size: "large" }), fc.constantFrom(2, 300, 65_536, 140_000));
    fc.assert(
      fc.property(content, ([pattern, length]) => {
        const plain = Buffer.alloc(length, pattern);
        const packed = Buffer.from(compress(plain));
        expect(decompress(packed, length)?.equals(plain)).toBe(true);
        expect(decompress(packed, length - 1)).toBeUndefined();
      }),
      { ...RUNS, numRuns: RUNS.numRuns / 10 },
    );
  });

  it("throws for bytes of another kind", () => {
    expect(() => decompress(Buffer.from("\x05 is not compressed at all"), 1000)).toThrow();
  });
});

it("reads LZ4 frames with checksums, as other clients write them", async () => {
  const plain = Buffer.alloc(300_000, "checksums");
  const frame = compressFrameSync(plain, { blockChecksums: true, contentChecksum: true });
  expect((await loadCompression(3))!.decompress(frame, plain.length)?.equals(plain)).toBe(true);
});

it("reads snappy without a frame, as librdkafka writes it", async () => {
  expect(String((await loadCompression(2))!.decompress(Buffer.from("\x03\x08abc"), 3))).toBe("abc");
});

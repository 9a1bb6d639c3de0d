import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { encodeFrame, FrameDecoder, frameOf } from "./frame.js";
import { decodeParcel, encodeParcel } from "./parcel.js";

const bytes = fc.uint8Array({ maxLength: 40 });
const frames = fc.record({
  type: fc.constantFrom("start" as const, "link" as const, "data" as const, "finish" as const),
  peer: fc.integer({ min: -1 }),
  number: fc.maxSafeNat(),
  parts: fc.array(bytes.map((part) => Buffer.from(part))),
});

describe("frames", () => {
  it("are found again however the stream is cut", () => {
    const property = fc.property(fc.array(frames), fc.array(fc.integer({ min: 1, max: 90 })), (sent, cuts) => {
      const decoder = new FrameDecoder();
      let stream = Buffer.concat(sent.map(encodeFrame));
      const received = [...cuts, Infinity].flatMap((cut) => {
        const chunk = stream.subarray(0, cut);
        stream = stream.subarray(chunk.length);
        return decoder.push(chunk);
      });
      expect(received).toEqual(sent);
    });
    fc.assert(property, { seed: 1 });
  });

  it("have the bytes that FrameTest.java expects", () => {
    const frame = frameOf("finish", { peer: 32_769, number: 7, parts: [Uint8Array.of(1, 2), Uint8Array.of()] });
    expect(encodeFrame(frame).toString("hex")).toBe("0000001b1200008001401c0000000000000000000200000002010200000000");
  });
});

it("a parcel keeps its channel and content, and begins with its key group", () => {
  const short = fc.nat(32_767);
  const property = fc.property(short, short, short, fc.oneof(bytes, fc.boolean()), (group, edge, from, content) => {
    const encoded = encodeParcel(group, { edge, from, content });
    const parcel = typeof content === "boolean" ? { type: "idle", isIdle: content } : { type: "batch", batch: content };
    expect(decodeParcel(encoded)).toMatchObject({ edge, from, parcel });
    expect(Buffer.from(encoded).readUInt16BE()).toBe(group);
  });
  fc.assert(property, { seed: 1 });
});

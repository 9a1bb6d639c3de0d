import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Packer } from "./packer.js";
import { decodeValue, encodeValue, ValueReader, ValueWriter } from "./value-codec.js";

const text = fc.oneof(
  fc.string({ unit: "binary", maxLength: 40 }),
  fc.constantFrom("__proto__", "\ud800", "a\udfffb".repeat(20), "\ufeffx", "1"),
);
const anything = fc.anything({
  key: text,
  stringUnit: "binary",
  withBigInt: true,
  withDate: true,
  withMap: true,
  withSet: true,
  withNullPrototype: true,
});
const value = fc.oneof(
  anything,
  text,
  fc.uint8Array(),
  fc.uint8Array().map((bytes) => Buffer.from(bytes)),
  fc.integer(),
  fc.double(),
);

describe("the default serializer", () => {
  it("brings back every value it takes, also when many share one buffer", () => {
    const property = fc.property(fc.array(value), (values) => {
      const writer = new ValueWriter(1);
      for (const each of [...values, ...values]) writer.value(each);
      const reader = new ValueReader(writer.take());
      expect([...values, ...values].map(() => reader.value())).toStrictEqual([...values, ...values]);
      expect(reader.isAtEnd).toBe(true);
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });

  it("brings back objects of a shape that comes so often that code is made for it", () => {
    const names = fc.uniqueArray(fc.oneof(text, fc.constantFrom("a", "constructor", "*/}`")), { maxLength: 5 });
    const property = fc.property(names, fc.array(value, { minLength: 1, maxLength: 3 }), (fields, values) => {
      const objects = Array.from({ length: 300 }, (_, row) =>
        Object.fromEntries(fields.map((name, index) => [name, values[(row + index) % values.length]])),
      );
      const back = decodeValue(encodeValue(objects));
      expect(back.map(Object.entries).slice(-3)).toStrictEqual(objects.map(Object.entries).slice(-3));
      expect(Object.getPrototypeOf(back.at(-1))).toBe(Object.prototype);
    });
    fc.assert(property, { seed: 3, numRuns: 30 });
  });

  it("keeps a field named __proto__ as a field", () => {
    const back = decodeValue(encodeValue(JSON.parse('{"__proto__":{"admin":true}}')));
    expect([Object.keys(back), back.admin]).toEqual([["__proto__"], undefined]);
  });

  it("throws on bytes that are cut short", () => {
    const property = fc.property(value, fc.nat(), (each, cut) => {
      const bytes = encodeValue(each);
      expect(() => decodeValue(bytes.subarray(0, cut % bytes.length))).toThrow(RangeError);
    });
    fc.assert(property, { seed: 2 });
  });

  it("writes the bytes that stored state has", () => {
    expect(Buffer.from(encodeValue([{ a: -1 }, { a: "é" }, 0.5, 2n, null])).toString("hex")).toBe(
      "0b05" + "0e0102610401" + "0f000604c3a9" + "05000000000000e03f" + "070232" + "01",
    );
  });

  class Money {}
  const loop = { next: undefined };
  loop.next = loop;

  it.each([
    [{ items: [1, { price: new Money() }] }, 'field "items[1].price" is an instance of Money'],
    [new Map([["k", { run() {} }]]), `field "['k'].run" is a function`],
    [Symbol(), "it is a symbol"],
    [{ sums: new Float64Array(1) }, 'field "sums" is an instance of Float64Array'],
    [loop, "is circular, or nested more than 256 deep"],
  ])("refuses what it would change, and names the field (%#)", (refused, message) => {
    expect(() => new Packer("totals: a split").pack(refused)).toThrow("totals: a split cannot be serialised: ");
    expect(() => new Packer("totals: a split").pack(refused)).toThrow(message);
  });
});

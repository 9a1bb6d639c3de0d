import fc from "fast-check";
import { expect, it } from "vitest";
import { RUNS } from "../../test/in-memory.js";
import type { Codec } from "./codec.js";
import { bytes, json, text } from "./message-codecs.js";

const context = { signal: new AbortController().signal };
const roundTrip = <T>(codec: Codec<T>, value: T) => codec.decode(Buffer.from(codec.encode(value, context)), context);

it("reads what it writes", () => {
  const property = fc.property(
    fc.jsonValue(),
    fc.string({ unit: "binary" }),
    fc.uint8Array(),
    (value, string, array) => {
      expect(roundTrip(json(), value)).toEqual(JSON.parse(JSON.stringify(value)));
      expect(roundTrip(text(), `${string}\ufffd`)).toBe(`${string}\ufffd`);
      expect([...roundTrip(bytes(), array)]).toEqual([...array]);
    },
  );
  fc.assert(property, RUNS);
});

it("reads JSON behind a byte order mark", () => {
  expect(json().decode(Buffer.from('\ufeff{"a":1}'), context)).toEqual({ a: 1 });
});

it("says what is wrong with a message or a record", () => {
  expect(() => json().decode(Buffer.from("{oops"), context)).toThrow('the message "{oops" is not JSON');
  expect(() => json().decode(Buffer.from('"caf\xe9"', "latin1"), context)).toThrow("is not UTF-8");
  expect(() => json().encode(1n, context)).toThrow("cannot be written as JSON");
  expect(() => text().encode(1 as never, context)).toThrow("the record is 1, not a string");
  expect(() => bytes().encode("a" as never, context)).toThrow('the record is "a", not bytes');
});

it("gives a schema's output, or its complaint", () => {
  const validate = (value: unknown) =>
    typeof value === "number" ? { value: value * 2 } : { issues: [{ message: "no number" }] };
  const codec = json({ schema: { "~standard": { validate } } as never });
  expect(codec.decode(Buffer.from("2"), context)).toBe(4);
  expect(() => codec.decode(Buffer.from("[]"), context)).toThrow("does not match the schema: no number");
});

it("keeps no view of the buffer that a message came in", () => {
  const message = Buffer.from("abc");
  const value = bytes().decode(message, context);
  message.fill(0);
  expect(String(value)).toBe("abc");
});

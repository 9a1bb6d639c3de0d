import { runInNewContext } from "node:vm";
import fc from "fast-check";
import { afterEach, describe, expect, it, vi } from "vitest";
import { read, readResuming, RUNS, write } from "../../../test/in-memory.js";
import { assertSame, checkPrinter, checkReader, printerOf, readerOf } from "../../../test/quick-paths.js";
import { json, jsonLines } from "../index.js";
import { MOST_COMPILATIONS } from "../quick/specializer.js";

const NAMES = ["a", "b", "id", "", "0", "7", "__proto__", "constructor", "é😀", 'q"\\', "\ud800", "`${x}`*/\n"];
const context = { signal: new AbortController().signal };
const MANY = { ...RUNS, numRuns: RUNS.numRuns * 20 };

const digits = fc.stringMatching(/^\d{0,22}$/);
const anyNumberText = fc.oneof(
  fc.double({ noNaN: true, noDefaultInfinity: true }).map(String),
  fc
    .tuple(
      fc.constantFrom("", "", "-", "+"),
      digits,
      fc.constantFrom("", "."),
      digits,
      fc.constantFrom("", "", "e", "E-", "e+"),
      fc.nat(400),
    )
    .map(
      ([sign, whole, point, fraction, exponent, power]) =>
        sign + whole + point + fraction + (exponent && exponent + power),
    ),
  fc.constantFrom("-0", "-0.0", "0e0", "00", "9007199254740993", "999999999", "1000000000", "1e999", "1e", "-"),
);
const anyStringText = fc
  .array(
    fc.constantFrom(
      ..."ab /é€😀\u007f\u2028\t",
      "\\n",
      '\\"',
      "\\\\",
      "\\/",
      "\\ud83d",
      "\\uDE00",
      "\\u0000",
      "\\u00g0",
      "\\x",
      "longer than twelve",
    ),
    { maxLength: 6 },
  )
  .map((pieces) => `"${pieces.join("")}"`);
const space = fc.constantFrom("", "", "", "", " ", "  ");
/** Mostly JSON, with names that repeat. */
const { text: anyText } = fc.letrec<{ text: string }>((tie) => {
  const spaced = fc.tuple(space, tie("text"), space).map((parts) => parts.join(""));
  const pair = fc.tuple(space, fc.constantFrom(...NAMES), space, spaced);
  const pairs = pair.map(([before, name, after, value]) => `${before}${JSON.stringify(name)}${after}:${value}`);
  return {
    text: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom("null", "true", "false", "1", '"x"'),
      anyNumberText,
      anyStringText,
      fc.array(spaced, { maxLength: 3 }).map((items) => `[${items}]`),
      { weight: 3, arbitrary: fc.array(pairs, { maxLength: 4 }).map((fields) => `{${fields}}`) },
    ),
  };
});

function parsed(texts: string[]): unknown[] {
  return texts.flatMap((text) => {
    try {
      return [JSON.parse(text)];
    } catch {
      return [];
    }
  });
}

afterEach(() => void vi.unstubAllGlobals());

function watchCompilations(): string[] {
  const sources: string[] = [];
  const construct = (target: FunctionConstructor, args: string[]) => (sources.push(args.join()), new target(...args));
  vi.stubGlobal("Function", new Proxy(Function, { construct }));
  return sources;
}

describe("a generated JSON reader", () => {
  it("takes every number and string that JSON.parse takes, with the same value, and no other", () => {
    const reader = readerOf([]);
    fc.assert(
      fc.property(fc.oneof(anyNumberText, anyStringText), (text) => {
        expect(checkReader(reader, Buffer.from(text))).toBe(parsed([text]).length === 1);
      }),
      MANY,
    );
  });

  it("gives what JSON.parse gives or steps aside, for its samples, for other text, and for any part of them", () => {
    let taken = 0;
    fc.assert(
      fc.property(
        fc.array(anyText, { minLength: 1 }),
        fc.array(anyText),
        fc.boolean(),
        (samples, others, takesSpaces) => {
          const reader = readerOf(parsed(samples), takesSpaces);
          for (const bytes of [...samples, ...samples.map((text) => text.replaceAll(" ", "")), ...others].map((text) =>
            Buffer.from(text),
          )) {
            if (checkReader(reader, bytes) && bytes[0] === 123) taken++;
            for (let length = 0; length < bytes.length; length++) checkReader(reader, bytes.subarray(0, length));
          }
        },
      ),
      RUNS,
    );
    expect(taken).toBeGreaterThan(RUNS.numRuns / 2);
  });

  it("takes bytes in a string only if they are UTF-8", () => {
    const reader = readerOf([]);
    const byte = fc.constantFrom(
      0x41,
      0x80,
      0x8f,
      0x90,
      0x9f,
      0xa0,
      0xbf,
      0xc0,
      0xc2,
      0xe0,
      0xed,
      0xef,
      0xf0,
      0xf4,
      0xf5,
    );
    fc.assert(
      fc.property(fc.array(byte, { maxLength: 4 }), (bytes) => {
        const quoted = Buffer.from([34, ...bytes, 34]);
        expect(checkReader(reader, quoted)).toBe(Buffer.from(quoted.toString()).equals(quoted));
      }),
      MANY,
    );
  });

  it("keeps __proto__ a field, and the last of two equal names", () => {
    const reader = readerOf(parsed(['{"a":1,"__proto__":{"x":1}}', '{"__proto__":2,"a":1}']));
    expect(checkReader(reader, Buffer.from('{"a":1,"__proto__":{"x":1}}'))).toBe(true);
    expect(checkReader(reader, Buffer.from('{"a":1,"__proto__":{"x":1},"a":2}'))).toBe(true);
  });
});

describe("a generated JSON printer", () => {
  it("prints every number as JSON.stringify does", () => {
    const printer = printerOf([]);
    const decimal = fc
      .tuple(fc.maxSafeInteger(), fc.nat(16), fc.nat(8))
      .map(([n, cut, places]) => Math.trunc(n / 10 ** cut) / 10 ** places);
    const edge = fc.tuple(fc.nat(90_071_992), fc.integer({ min: -2, max: 2 })).map(([high, step]) => high * 1e8 + step);
    fc.assert(
      fc.property(fc.oneof(fc.double(), decimal, edge), (number) => checkPrinter(printer, number)),
      MANY,
    );
  });

  it("gives what JSON.stringify gives or steps aside", () => {
    class Point {
      a = 1;
    }
    const odd = fc.constantFrom(
      ...[undefined, () => 1, Symbol("s"), new Date(0), new Date(NaN), new Point(), new Map([[1, 2]]), new Array(2)],
      ...[Object(1), Object("s"), Object(false), runInNewContext("Object(2)"), Buffer.from("b"), new Uint8Array(1)],
      ...[{ toJSON: (key: string) => key }, Object.assign([1], { toJSON: () => 2 }), Object.create({ a: 1 })],
      ...[
        Object.assign(Object.create(null), { a: 1 }),
        Object.defineProperty({}, "a", { value: 1 }),
        "\ud800x",
        "\udc00",
      ],
    );
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 3 },
        fc.oneof(
          fc.double(),
          fc.string({ unit: "binary" }),
          fc.string({ unit: "binary-ascii" }),
          fc.boolean(),
          fc.constant(null),
        ),
        odd,
        fc.array(tie("value"), { maxLength: 3 }),
        {
          weight: 3,
          arbitrary: fc.dictionary(fc.constantFrom(...NAMES), tie("value"), { maxKeys: 4, noNullPrototype: true }),
        },
      ),
    }));
    let taken = 0;
    fc.assert(
      fc.property(fc.array(value), fc.array(value), (samples, others) => {
        const printer = printerOf(samples);
        for (const each of [...samples, ...others])
          if (checkPrinter(printer, each) && typeof each === "object") taken++;
      }),
      { ...RUNS, numRuns: RUNS.numRuns * 3 },
    );
    expect(taken).toBeGreaterThan(RUNS.numRuns);
  });
});

describe("JSON with quick paths", () => {
  const usual = (count: number) =>
    Array.from({ length: count }, (_, id) => ({ id, a: [`no. ${id}`], b: { a: id / 8 } }));
  const linesOf = (records: unknown[]) => records.map((record) => `${JSON.stringify(record)}\n`).join("");

  it("reads a file to the same records, bad lines and line numbers as the plain path, resumed anywhere", async () => {
    const line = fc.oneof(fc.constantFrom(...linesOf(usual(3)).split("\n")), anyText);
    const text = fc.array(fc.tuple(line, fc.constantFrom("\n", "\n", "\r\n", "\r", "")), { maxLength: 12 });
    await fc.assert(
      fc.asyncProperty(text, fc.integer({ min: 1, max: 15 }), async (lines, step) => {
        const [content, trained] = [Buffer.from(lines.flat().join("")), jsonLines()];
        await read(trained, linesOf(usual(64)));
        assertSame(await readResuming(trained, content, step), await readResuming(jsonLines(), content, step));
      }),
      RUNS,
    );
  });

  it("leaves nearly nothing to the built-ins once it knows the shape", async () => {
    const [records, codec] = [usual(20_000), json()];
    const [text, parse, stringify] = [linesOf(records), vi.spyOn(JSON, "parse"), vi.spyOn(JSON, "stringify")];
    const fromFile = await read(jsonLines(), text);
    const fromMessages = records.map((record) => codec.decode(Buffer.from(codec.encode(record, context)), context));
    const calls = parse.mock.calls.length + stringify.mock.calls.length;
    vi.restoreAllMocks();
    expect(calls).toBeLessThan(2000);
    assertSame([fromFile.records, fromMessages], [records, records]);
  });

  it("writes odd, bad and huge records in their places among the usual ones", () => {
    const format = jsonLines();
    write(format, usual(64));
    const reentrant = {
      get id() {
        return write(format, usual(2)).text.length;
      },
    };
    const good = [...usual(9000), { id: "x".repeat(300_000) }, { other: 1 }, reentrant, ...usual(5)];
    const { text, reasons } = write(format, [{ id: 1n }, ...good, undefined]);
    expect(text === linesOf(good)).toBe(true);
    expect(reasons).toEqual([expect.stringContaining("BigInt"), expect.stringContaining("undefined")]);
  });

  it("reports a record that fails its schema, with its line", async () => {
    const validate = (value: { id: number }) =>
      value.id === 2999 ? { issues: [{ message: "no" }] } : { value: value.id };
    const { records, bad } = await read(
      jsonLines({ schema: { "~standard": { validate } } as never }),
      linesOf(usual(4000)),
    );
    expect([records.length, records.at(-1), bad.map(({ origin }) => origin)]).toEqual([3999, 3999, ["input:3000"]]);
  });

  it("compiles only so often when the shape keeps changing, and puts no field's name in the code", () => {
    const [sources, codec] = [watchCompilations(), json()];
    for (let id = 0; id < 50_000; id++) {
      const record = { [`telltale${id >> 6}`]: id, nested: { [`telltale${id % 3}`]: [id] } };
      expect(codec.decode(Buffer.from(codec.encode(record, context)), context)).toEqual(record);
    }
    expect(sources).toHaveLength(2 * MOST_COMPILATIONS);
    expect(sources.join()).not.toMatch(/telltale|nested/);
  });
});

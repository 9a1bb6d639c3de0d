import fc from "fast-check";
import { describe, expect, expectTypeOf, it } from "vitest";
import { read, RUNS, write } from "../../test/in-memory.js";
import { jsonLines, type FileFormat, type Schema } from "./index.js";

function schemaOf<T>(validate: (value: { id?: unknown }) => unknown): Schema<T> {
  return { "~standard": { version: 1, vendor: "test", validate } } as Schema<T>;
}

describe("jsonLines", () => {
  it("reads back what it wrote", async () => {
    await fc.assert(
      fc.asyncProperty(fc.array(fc.jsonValue({ stringUnit: "binary" })), async (values) => {
        const { records } = await read(jsonLines(), write(jsonLines(), values).text);
        expect(JSON.stringify(records)).toBe(JSON.stringify(values));
      }),
      RUNS,
    );
  });

  it("writes a batch as JSON.stringify writes each record, whatever looks like a gap between two", () => {
    const tricky = fc.constantFrom("},{", [{}, {}], { toJSON: () => 1 }, new Date(0), undefined, [], {});
    const object = fc.dictionary(fc.constantFrom("a", "b", "},{"), fc.oneof(fc.integer(), tricky), { maxKeys: 2 });
    const record = fc.oneof(
      { arbitrary: object, weight: 4 },
      tricky.filter((value) => value !== undefined),
    );
    fc.assert(
      fc.property(fc.array(record, { maxLength: 4 }), (records) => {
        const text = jsonLines().createEncoder().encode(records, expect.unreachable);
        expect(text).toBe(records.map((each) => `${JSON.stringify(each)}\n`).join(""));
      }),
      { ...RUNS, numRuns: 2000 },
    );
    expect(write(jsonLines(), [{ a: 1 }, { big: 1n }, { a: 2 }]).text).toBe('{"a":1}\n{"a":2}\n');
  });

  it("skips blank lines, and names the line that is not JSON", async () => {
    const { records, bad } = await read(jsonLines(), '{"a":1}\r\n\r\n  \r\n{"a":\r\nnull');
    expect(records).toEqual([{ a: 1 }, null]);
    expect(bad).toEqual([{ raw: '{"a":', origin: "input:4", reason: expect.stringContaining("is not JSON") }]);
  });

  it("says what to do with a JSON document that is laid out over many lines", async () => {
    const { bad } = await read(jsonLines(), JSON.stringify([{ a: 1 }], null, 2), { most: 1 });
    expect(bad[0].reason).toContain("each line must hold a whole value");
  });

  it("gives a schema's output, and rejects a mismatch by field", async () => {
    const schema = schemaOf<{ id: string }>(({ id }) =>
      typeof id === "number"
        ? { value: { id: `#${id}` } }
        : { issues: [{ message: "no number", path: [{ key: "id" }] }] },
    );
    const format = jsonLines({ schema });
    expectTypeOf(format).toEqualTypeOf<FileFormat<{ id: string }>>();
    expect(await read(format, '{"id":1}\n\n{"id":"x"}\n')).toMatchObject({
      records: [{ id: "#1" }],
      bad: [{ origin: "input:3", reason: 'field "id" does not match the schema: no number' }],
    });
  });

  it("refuses a schema that is asynchronous, or none at all", async () => {
    const schema = schemaOf(() => Promise.reject(new Error("later")));
    await expect(read(jsonLines({ schema }), "{}")).rejects.toThrow("validates asynchronously");
    expect(() => jsonLines({ schema: {} as Schema<unknown> })).toThrow("must be a Standard Schema");
  });

  it("rejects what JSON cannot hold, and keeps the rest of the batch", () => {
    const circular: Record<string, unknown> = {};
    circular.self = circular;
    const { text, reasons } = write(jsonLines(), [1, undefined, circular, { big: 1n }, 2]);
    expect(text).toBe("1\n2\n");
    expect(reasons).toEqual(["is undefined", "circular", "BigInt"].map((part) => expect.stringContaining(part)));
  });
});

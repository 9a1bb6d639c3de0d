import { once } from "node:events";
import { createServer } from "node:http";
import { json as readJson } from "node:stream/consumers";
import fc from "fast-check";
import { describe, expect, it, onTestFinished } from "vitest";
import { RUNS } from "../../../test/in-memory.js";
import { usePython } from "../../../test/python.js";
import { avro } from "../index.js";
import { Malformed } from "../malformed.js";

const context = { topic: "orders", signal: new AbortController().signal };
const fields = [
  { name: "id", type: "long" },
  { name: "note", type: ["null", "string"], default: null },
  {
    name: "lines",
    type: { type: "array", items: { type: "record", name: "Line", fields: [{ name: "price", type: "double" }] } },
  },
  { name: "tags", type: { type: "map", values: "int" } },
];
const schema = { type: "record", name: "Order", fields };
const ORDER = { id: -5, note: "né", lines: [{ price: 1.5 }], tags: { a: 1 } };

/** Speaks the routes of Confluent's registry that the codec uses. `faults` are the statuses of the next answers. */
async function startRegistry() {
  const registry = { url: "", schemas: [], faults: [], requests: [] };
  const server = createServer(async (request, response) => {
    registry.requests.push(`${request.method} ${request.url} ${request.headers.authorization ?? ""}`.trim());
    const fault = registry.faults.shift();
    if (fault === "cut") return void request.destroy();
    if (fault) return void response.writeHead(fault).end("<html>No.</html>");
    const found =
      request.method === "POST"
        ? { id: registry.schemas.push(await readJson(request)) }
        : registry.schemas[Number(request.url.split("/").at(-1)) - 1];
    response
      .writeHead(found ? 200 : 404)
      .end(JSON.stringify(found ?? { error_code: 40403, message: "Schema not found" }));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  return Object.assign(registry, { url: `http://127.0.0.1:${server.address().port}` });
}

async function writtenWith(options, value) {
  const codec = avro(options);
  await codec.prepare([], context);
  await codec.prepare([], context);
  return codec.encode(value, context);
}

describe("avro", () => {
  it("reads back what it wrote, as plain objects", () => {
    const codec = avro({ schema: JSON.stringify(schema), longs: "bigint" });
    const anyOrder = fc.record({
      id: fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }),
      note: fc.option(fc.string({ unit: "grapheme" })),
      lines: fc.array(fc.record({ price: fc.double() })),
      tags: fc.dictionary(fc.stringMatching(/^[a-z]*$/), fc.integer()),
    });
    fc.assert(
      fc.property(anyOrder, (order) => {
        expect(codec.decode(codec.encode(order, context), context)).toStrictEqual(structuredClone(order));
      }),
      RUNS,
    );
  });

  it("gives a value or a bad record for any bytes, and believes no count", () => {
    const codec = avro({ schema });
    fc.assert(
      fc.property(fc.uint8Array({ maxLength: 24 }), (bytes) => {
        try {
          expect(codec.decode(Buffer.from(bytes), context)).toHaveProperty("tags");
        } catch (error) {
          expect(error).toBeInstanceOf(Malformed);
        }
      }),
      RUNS,
    );
    const nulls = avro({ schema: { type: "array", items: "null" } });
    expect(() => nulls.decode(Buffer.from("8080808080807f00", "hex"), context)).toThrow("more items than it can hold");
    const list = avro({ schema: { type: "record", name: "L", fields: [{ name: "next", type: ["null", "L"] }] } });
    expect(() => list.decode(Buffer.alloc(100_000, 2), context)).toThrow("nested more than 200 deep");
  });

  it("names the field or the option at fault", () => {
    const codec = avro({ schema });
    expect(() => codec.encode({ ...ORDER, lines: [{ price: "1" }] }, context)).toThrow(
      'field "lines.0.price" is "1", not "double"',
    );
    const large = avro({ schema, longs: "bigint" }).encode({ ...ORDER, id: 2n ** 60n }, context);
    expect(() => codec.decode(large, context)).toThrow('longs: "bigint"');
    expect(() => avro({ schema: { type: "recrod" } })).toThrow('"schema" is no Avro schema');
    expect(() => avro({})).toThrow('give the option "schema", or "registry"');
  });
});

describe("avro with a registry", () => {
  it("registers once, fetches once, and reads an older version as the job's", async () => {
    const registry = await startRegistry();
    const url = registry.url.replace("//", "//me:s%40cret@");
    const message = await writtenWith({ schema, registry: { url } }, ORDER);
    expect(message.toString("hex", 0, 5)).toBe("0000000001");
    const newer = { ...schema, fields: [fields[0], { name: "paid", type: "boolean", default: false }] };
    for (const [codec, value] of [
      [avro({ registry: { url } }), ORDER],
      [avro({ registry: { url }, schema: newer }), { id: -5, paid: false }],
    ]) {
      for (let batch = 0; batch < 2; batch++) await codec.prepare([message, message], context);
      expect(codec.decode(message, context)).toEqual(value);
    }
    const requests = ["POST /subjects/orders-value/versions", "GET /schemas/ids/1", "GET /schemas/ids/1"];
    expect(registry.requests).toEqual(requests.map((each) => `${each} Basic ${btoa("me:s@cret")}`));
  });

  it("follows references", async () => {
    const { url, schemas } = await startRegistry();
    schemas.push(
      { schema: JSON.stringify(schema) },
      { schema: '["null","Order"]', references: [{ subject: "o", version: 1 }] },
    );
    const message = Buffer.concat([Buffer.from("000000000202", "hex"), avro({ schema }).encode(ORDER, context)]);
    const codec = avro({ registry: { url } });
    await codec.prepare([message], context);
    expect(codec.decode(message, context)).toEqual(ORDER);
  });

  it("waits out an outage, stops at a refusal, and blames a message only for a schema that is not there", async () => {
    const { url, faults } = await startRegistry();
    const [message, unknown] = [
      await writtenWith({ schema, registry: { url } }, ORDER),
      Buffer.from("000000000900", "hex"),
    ];
    const codec = avro({ registry: { url } });
    faults.push(401);
    await expect(codec.prepare([message], context)).rejects.toMatchObject({ name: "FatalError" });
    faults.push(503, "cut", 404, 200);
    await codec.prepare([message, unknown, Buffer.from("{}")], context);
    expect(codec.decode(message, context)).toEqual(ORDER);
    expect(() => codec.decode(unknown, context)).toThrow("the registry has no schema 9");
    expect(() => codec.decode(Buffer.from("{}"), context)).toThrow("does not begin with a zero byte");
  });
});

describe("fastavro", () => {
  const python = usePython();

  it("writes the same bytes", async () => {
    const script = `import io, fastavro
out = io.BytesIO()
fastavro.schemaless_writer(out, json.loads(sys.argv[1]), json.loads(sys.argv[2]))
print(json.dumps(out.getvalue().hex()))`;
    expect(avro({ schema }).encode(ORDER, context).toString("hex")).toBe(
      await python(script, JSON.stringify(schema), JSON.stringify(ORDER)),
    );
  });
});

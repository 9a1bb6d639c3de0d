import type { Type } from "avsc";
import { checkOptions, FatalError } from "penstock";
import type { Codec } from "../codec.js";
import { Malformed } from "../malformed.js";
import { AvroTypes, decoderOf, encodeAvro } from "./avro-types.js";
import { SchemaRegistry, type RegistryOptions } from "./schema-registry.js";

/** The options of {@link avro}. */
export interface AvroOptions {
  /**
   * An Avro schema, or its JSON text. It is needed to write, and to read with no registry. With a registry, messages of
   * other versions are read as this one.
   */
  schema?: object | string;
  /** A Confluent Schema Registry. With it, each message begins with a zero byte and the id of its schema. */
  registry?: RegistryOptions;
  /** What a `long` is. With "number", the default, one beyond 2⁵³ makes a bad record. */
  longs?: "number" | "bigint";
}

const HEADER_BYTES = 5;
const MOST_SCHEMAS = 1000;

/**
 * Each message is one value in Avro's binary encoding.
 *
 * @example
 * ```ts
 * avro<Order>({ schema: orderSchema, registry: { url: "http://localhost:8081" } });
 * ```
 */
export function avro<T = unknown>(options: AvroOptions): Codec<T> {
  checkOptions("avro", options, { schema: "any?", registry: "object?", longs: ["number", "bigint", undefined] });
  const types = new AvroTypes(options.longs ?? "number");
  const own = options.schema === undefined ? undefined : types.ofOption(options.schema);
  if (options.registry) return registered(new SchemaRegistry(options.registry), types, own) as Codec<T>;
  if (!own) throw new FatalError('avro: give the option "schema", or "registry", or both.');
  return { decode: decoderOf(own.type) as Codec<T>["decode"], encode: (value) => encodeAvro(own.type, value) };
}

function registered(
  registry: SchemaRegistry,
  types: AvroTypes,
  own: { type: Type; text: string } | undefined,
): Codec<unknown> {
  /** By id: how to read its messages, or why none can be. */
  const decoders = new Map<number, ((bytes: Buffer) => unknown) | string>();
  /** By subject: what written messages begin with. */
  const headers = new Map<string, Buffer>();

  async function learn(id: number, signal: AbortSignal): Promise<void> {
    const texts = await registry.schema(id, signal);
    try {
      decoders.set(id, typeof texts === "string" ? texts : decoderOf(types.ofTexts(texts), own?.type));
    } catch (error) {
      decoders.set(id, `its schema, ${id}, cannot be read${own ? " as the job's" : ""}: ${(error as Error).message}`);
    }
    // Batches that wait in a queue need theirs, so only what is known to be bad makes room.
    if (decoders.size > MOST_SCHEMAS)
      for (const [other, each] of decoders) if (typeof each === "string" && other !== id) decoders.delete(other);
  }

  return {
    async prepare(incoming, { topic, signal }) {
      const ids = new Set<number | undefined>();
      for (const message of incoming) ids.add(idOf(message));
      // A registry may get a schema after it has said that it has none.
      for (const id of ids) if (id !== undefined && typeof decoders.get(id) !== "function") await learn(id, signal);
      if (ids.size > 0 || !own) return;
      const subject = registry.subjectFor(topic);
      if (headers.has(subject)) return;
      const header = Buffer.alloc(HEADER_BYTES);
      header.writeUInt32BE(await registry.idOf(subject, own.text, signal), 1);
      headers.set(subject, header);
    },
    decode(message) {
      const id = idOf(message);
      if (id === undefined) throw new Malformed("the message does not begin with a zero byte and the id of a schema");
      const decode = decoders.get(id) ?? `the registry has no schema ${id}`;
      if (typeof decode === "string") throw new Malformed(decode);
      return decode(message.subarray(HEADER_BYTES));
    },
    encode(value, { topic }) {
      if (!own) throw new FatalError('avro: to write, give the option "schema".');
      const header = headers.get(registry.subjectFor(topic));
      if (!header) throw new FatalError("avro: `encode` was called before `prepare`, which gets the schema's id.");
      return Buffer.concat([header, encodeAvro(own.type, value)]);
    },
  };
}

const idOf = (message: Buffer): number | undefined =>
  message.length >= HEADER_BYTES && message[0] === 0 ? message.readUInt32BE(1) : undefined;

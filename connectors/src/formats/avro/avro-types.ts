import type * as Avsc from "avsc";
import { FatalError } from "penstock";
import { loadLibrary } from "../load-library.js";
import { Malformed, show } from "../malformed.js";
import { checkBounds } from "./check-bounds.js";

/** Makes the library's types from schemas. */
export class AvroTypes {
  readonly #library = loadLibrary("avsc") as typeof Avsc;

  constructor(private readonly longs: "number" | "bigint") {}

  ofOption(schema: object | string): { type: Avsc.Type; text: string } {
    try {
      const text = typeof schema === "string" && /^\s*["[{]/.test(schema) ? schema : JSON.stringify(schema);
      return { type: this.ofTexts([text]), text };
    } catch (error) {
      throw new FatalError(`avro: the option "schema" is no Avro schema: ${(error as Error).message}`);
    }
  }

  /** The type of the last text, which may name those of the others. */
  ofTexts(texts: readonly string[]): Avsc.Type {
    const { Type, types } = this.#library;
    const long = types.LongType.__with({
      fromBuffer: (bytes: Buffer) => bytes.readBigInt64LE(),
      toBuffer: (value: bigint) => Buffer.from(BigInt64Array.of(value).buffer),
      fromJSON: BigInt,
      toJSON: Number,
      isValid: (value: unknown) => typeof value === "bigint" && BigInt.asIntN(64, value) === value,
      compare: (a: bigint, b: bigint) => Number(a > b) - Number(a < b),
    }) as Avsc.Type;
    const typeHook = (schema: unknown): Avsc.Type | undefined =>
      this.longs === "bigint" && (schema === "long" || (schema as { type?: unknown })?.type === "long")
        ? long
        : undefined;
    const options = { registry: {}, omitRecordMethods: true, typeHook };
    return texts.map((text) => Type.forSchema(JSON.parse(text) as Avsc.Schema, options)).at(-1) as Avsc.Type;
  }
}

/** Reads what was written as one type, as another if that is given. */
export function decoderOf(written: Avsc.Type, wanted = written): (bytes: Buffer) => unknown {
  const resolver = wanted === written ? undefined : wanted.createResolver(written);
  return (bytes) => {
    checkBounds(written, bytes);
    try {
      return plain(wanted.fromBuffer(bytes, resolver));
    } catch (error) {
      const { message } = error as Error;
      const hint = message.includes("precision") ? ' (set longs: "bigint")' : "";
      throw new Malformed(`the message does not fit its Avro schema: ${message}${hint}`);
    }
  };
}

export function encodeAvro(type: Avsc.Type, value: unknown): Buffer {
  try {
    return type.toBuffer(value);
  } catch (error) {
    let problem = (error as Error).message;
    const errorHook = (path: string[], found: unknown, expected: Avsc.Type): void => {
      const what = path.length > 0 ? `field "${path.join(".")}"` : "the record";
      problem = `${what} is ${show(found)}, not ${expected.name ?? JSON.stringify(expected.schema()).slice(0, 100)}`;
    };
    type.isValid(value, { errorHook });
    throw new Malformed(`the record does not fit the Avro schema: ${problem}`);
  }
}

/** The library's records are instances of classes, which a checkpoint or another thread would not bring back. */
function plain(value: unknown): unknown {
  if (typeof value !== "object" || value === null || value instanceof Uint8Array) return value;
  if (Array.isArray(value)) return value.map(plain);
  const copy: Record<string, unknown> = { ...value };
  for (const name of Object.keys(copy)) if (typeof copy[name] === "object") copy[name] = plain(copy[name]);
  return copy;
}

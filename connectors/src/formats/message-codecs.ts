import { isUtf8 } from "node:buffer";
import { checkOptions } from "penstock";
import type { Codec } from "./codec.js";
import { firstLine, printJson } from "./json-text.js";
import { jsonPrinters, jsonReaders } from "./json/quick-json.js";
import { Malformed, show } from "./malformed.js";
import { readMessage, readMessageIn } from "./quick/input.js";
import { OUTPUT_BUFFER, outputUpTo, tryToPrint } from "./quick/output.js";
import { briefEncoders, decodersIn } from "./quick/short-cuts.js";
import { createValidation, type Schema } from "./schema.js";

/** The options of {@link json}. */
export interface JsonOptions<T> {
  /** Checks each message that is read, and gives its output in the message's place. It must be synchronous. */
  schema?: Schema<T>;
}

const BYTE_ORDER_MARK = 0xfeff;

/** Each message is one JSON value in UTF-8, as `JSON.parse` reads it and `JSON.stringify` writes it. */
export function json<T = unknown>(options: JsonOptions<T> = {}): Codec<T> {
  checkOptions("json", options, { schema: "any?" });
  const validate = options.schema === undefined ? undefined : createValidation("json", options.schema);
  return { decode: jsonDecoder(validate), encode: jsonEncoder() };
}

/** Each message is text in UTF-8. */
export function text(): Codec<string> {
  return {
    decode: decodeText,
    encode(value) {
      if (typeof value !== "string") throw new Malformed(`the record is ${show(value)}, not a string`);
      return value;
    },
  };
}

/** Each message is taken as it is. */
export function bytes(): Codec<Uint8Array> {
  return {
    decode: (message) => Buffer.from(message),
    encode(value) {
      if (!(value instanceof Uint8Array)) throw new Malformed(`the record is ${show(value)}, not bytes`);
      return value;
    },
  };
}

function decodeText(message: Buffer): string {
  const decoded = message.toString();
  if (decoded.includes("\ufffd") && !isUtf8(message)) throw new Malformed(`the message ${show(decoded)} is not UTF-8`);
  return decoded;
}

function jsonDecoder<T>(validate: ((value: unknown) => T) | undefined): Codec<T>["decode"] {
  const readers = jsonReaders();
  const decode = (message: Buffer): T => {
    const read = readers.offer();
    let value = read && readMessage(read, message);
    if (value === undefined) {
      const text = decodeText(message);
      readers.miss({ value: (value = parse(text)), text });
    } else readers.hits++;
    return validate ? validate(value) : (value as T);
  };
  decodersIn.set(decode, (batch, start, end) => {
    const read = readers.offer();
    const value = read && readMessageIn(read, batch, start, end);
    if (value === undefined) return undefined;
    readers.hits++;
    return validate ? validate(value) : value;
  });
  return decode;
}

function jsonEncoder(): Codec<unknown>["encode"] {
  const printers = jsonPrinters();
  const encodeWith =
    <Result>(take: (length: number) => Result) =>
    (value: unknown): Result | string => {
      const print = printers.offer();
      const end = print ? tryToPrint(print, value, 0) : -1;
      if (end < 0) {
        printers.miss(value);
        return printJson(value);
      }
      printers.hits++;
      return take(end);
    };
  const encode = encodeWith((length) => OUTPUT_BUFFER.toString("utf8", 0, length));
  briefEncoders.set(encode, encodeWith(outputUpTo));
  return encode;
}

function parse(decoded: string): unknown {
  try {
    return JSON.parse(decoded.charCodeAt(0) === BYTE_ORDER_MARK ? decoded.slice(1) : decoded);
  } catch (error) {
    throw new Malformed(`the message ${show(decoded)} is not JSON (${firstLine(error)})`);
  }
}

// The default encoding of state, and of records between threads. It is part of the stored format.
// It is our own because a value must come back equal or be refused: v8.serialize and msgpackr turn an instance of a
// class into a plain object without a word, and msgpackr also changes -0, lone surrogates and a "__proto__" field.
import { describe } from "../base/options.js";
import { ByteReader, ByteWriter } from "./bytes.js";

export const MAX_NESTING = 256;

const UNDEFINED = 0;
const NULL = 1;
const FALSE = 2;
const TRUE = 3;
const INTEGER = 4;
const FLOAT = 5;
const STRING = 6;
const BIGINT = 7;
const DATE = 8;
const BYTES = 9;
const BUFFER = 10;
const ARRAY = 11;
const MAP = 12;
const SET = 13;
/** Followed by the field names, which later objects of that shape refer to by number. */
const NEW_SHAPE = 14;
const KNOWN_SHAPE = 15;
/** Before an object that has no prototype. */
const BARE = 16;

/** A value that would not come back equal. */
export class Unserializable extends Error {
  /** The way from the root to the value, filled in as the error passes each level. */
  readonly path: string[] = [];

  get explanation(): string {
    const path = this.path.length > 8 ? [...this.path.slice(0, 8), "…"] : this.path;
    return `${path.length === 0 ? "it" : `field "${path.join("").replace(/^\./, "")}"`} is ${this.message}`;
  }
}

interface Shape {
  readonly id: number;
  readonly names: readonly string[];
}

/** Writes values one after another. Objects of one shape share their field names. */
export class ValueWriter extends ByteWriter {
  readonly #shapes = new Map<string, Shape>();
  /** The shape last seen at each depth, which is nearly always the next one too. */
  #recent: (Shape | undefined)[] = [];

  value(value: unknown, depth = 0): void {
    switch (typeof value) {
      case "string":
        this.byte(STRING);
        return this.text(value);
      case "number":
        if ((value | 0) !== value || Object.is(value, -0)) return this.#tagged(FLOAT, value);
        this.byte(INTEGER);
        return this.count(((value << 1) ^ (value >> 31)) >>> 0);
      case "boolean":
        return this.byte(value ? TRUE : FALSE);
      case "undefined":
        return this.byte(UNDEFINED);
      case "bigint":
        this.byte(BIGINT);
        return this.text(value.toString());
      case "object":
        return value === null ? this.byte(NULL) : this.#object(value, depth + 1);
      default:
        throw new Unserializable(`a ${typeof value}`);
    }
  }

  override take(): Uint8Array<ArrayBuffer> {
    this.#shapes.clear();
    this.#recent = [];
    return super.take();
  }

  #object(value: object, depth: number): void {
    if (depth > MAX_NESTING) throw new Unserializable(`circular, or nested more than ${MAX_NESTING} deep`);
    switch (Object.getPrototypeOf(value)) {
      case Object.prototype:
        return this.#fields(value, depth);
      case null:
        this.byte(BARE);
        return this.#fields(value, depth);
      case Array.prototype:
        return this.#items(ARRAY, value as unknown[], depth);
      case Set.prototype:
        return this.#items(SET, [...(value as Set<unknown>)], depth);
      case Map.prototype:
        return this.#entries(value as Map<unknown, unknown>, depth);
      case Date.prototype:
        return this.#tagged(DATE, (value as Date).getTime());
      case Uint8Array.prototype:
      case Buffer.prototype:
        this.byte(Buffer.isBuffer(value) ? BUFFER : BYTES);
        return this.bytes(value as Uint8Array);
      default:
        throw new Unserializable(describe(Array.isArray(value) ? Object.create(value) : value));
    }
  }

  #tagged(tag: number, value: number): void {
    this.byte(tag);
    this.float(value);
  }

  #items(tag: number, items: readonly unknown[], depth: number): void {
    this.byte(tag);
    this.count(items.length);
    let index = 0;
    try {
      for (; index < items.length; index++) this.value(items[index], depth);
    } catch (error) {
      throw within(`[${index}]`, error);
    }
  }

  #entries(map: Map<unknown, unknown>, depth: number): void {
    this.byte(MAP);
    this.count(map.size);
    for (const [key, value] of map) {
      try {
        this.value(key, depth);
        this.value(value, depth);
      } catch (error) {
        throw within(`[${describe(key).replaceAll('"', "'")}]`, error);
      }
    }
  }

  #fields(object: object, depth: number): void {
    const names = Object.keys(object);
    this.#shape(names, depth);
    // One call for all values is quicker than a look-up by each name.
    const values = Object.values(object);
    let index = 0;
    try {
      for (; index < names.length; index++) this.value(values[index], depth);
    } catch (error) {
      throw within(`.${names[index]}`, error);
    }
  }

  #shape(names: string[], depth: number): void {
    let shape = this.#recent[depth];
    if (!shape || !sameNames(shape.names, names)) {
      const signature = JSON.stringify(names);
      shape = this.#recent[depth] = this.#shapes.get(signature);
      if (!shape) {
        this.#shapes.set(signature, (this.#recent[depth] = { id: this.#shapes.size, names }));
        this.byte(NEW_SHAPE);
        this.count(names.length);
        return names.forEach((name) => this.text(name));
      }
    }
    this.byte(KNOWN_SHAPE);
    this.count(shape.id);
  }
}

function sameNames(a: readonly string[], b: readonly string[]): boolean {
  if (a.length !== b.length) return false;
  for (let index = 0; index < a.length; index++) if (a[index] !== b[index]) return false;
  return true;
}

function within(step: string, error: unknown): unknown {
  if (error instanceof Unserializable) error.path.unshift(step);
  return error;
}

/** Reads what a ValueWriter wrote. */
export class ValueReader extends ByteReader {
  /** Copying a template makes every field an own one, so that assigning to "__proto__" cannot reach the prototype. */
  readonly #shapes: { names: string[]; template: object }[] = [];

  value(): unknown {
    const tag = this.byte();
    switch (tag) {
      case STRING:
        return this.text();
      case INTEGER: {
        const zigzag = this.count();
        return (zigzag >>> 1) ^ -(zigzag & 1);
      }
      case FLOAT:
        return this.float();
      case KNOWN_SHAPE:
        return this.#fields(this.count());
      case NEW_SHAPE: {
        const names = this.#repeat(() => this.text());
        const template = Object.fromEntries(names.map((name) => [name, null]));
        return this.#fields(this.#shapes.push({ names, template }) - 1);
      }
      case UNDEFINED:
        return undefined;
      case NULL:
        return null;
      case FALSE:
      case TRUE:
        return tag === TRUE;
      case BIGINT:
        return BigInt(this.text());
      case DATE:
        return new Date(this.float());
      case BYTES:
        return this.bytes();
      case BUFFER:
        return Buffer.from(this.bytes().buffer);
      case ARRAY:
        return this.#repeat(() => this.value());
      case SET:
        return new Set(this.#repeat(() => this.value()));
      case MAP:
        return new Map(this.#repeat(() => [this.value(), this.value()]));
      case BARE:
        return Object.setPrototypeOf(this.value(), null);
      default:
        throw new RangeError(`No value begins with byte ${tag}.`);
    }
  }

  #repeat<T>(read: () => T): T[] {
    const items: T[] = [];
    for (let left = this.count(); left > 0; left--) items.push(read());
    return items;
  }

  #fields(shapeId: number): object {
    const shape = this.#shapes[shapeId];
    if (!shape) throw new RangeError(`No shape has number ${shapeId}.`);
    const object: Record<string, unknown> = { ...shape.template };
    for (const name of shape.names) object[name] = this.value();
    return object;
  }
}

export function encodeValue(value: unknown): Uint8Array {
  const writer = new ValueWriter();
  writer.value(value);
  return writer.take();
}

export const decodeValue = (bytes: Uint8Array): unknown => new ValueReader(bytes).value();

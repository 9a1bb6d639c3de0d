// The default encoding of state, and of records between threads. It is part of the stored format.
// It is our own because a value must come back equal or be refused: v8.serialize and msgpackr turn an instance of a
// class into a plain object without a word, and msgpackr also changes -0, lone surrogates and a "__proto__" field.
import { describe } from "../base/options.js";
import { ByteReader, ByteWriter } from "./bytes.js";
import { FieldReader } from "./field-readers.js";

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
  /** The other shape that last came after it, as a record's nested objects follow each other. */
  next: Shape | undefined;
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
    const { names } = this.#shape(object, depth);
    let index = 0;
    try {
      // V8 runs a for-in with no allocation, and with no look-up by name. Inherited fields come after all others.
      for (const name in object) {
        if (name !== names[index]) break;
        this.value((object as Record<string, unknown>)[name], depth);
        index++;
      }
      // Only if a getter has removed a field.
      for (; index < names.length; index++) this.value(Reflect.get(object, names[index] as string), depth);
    } catch (error) {
      throw within(`.${names[index]}`, error);
    }
  }

  #shape(object: object, depth: number): Shape {
    let shape = this.#recent[depth];
    if (shape && !hasFields(object, shape.names)) shape = shape.next;
    else if (shape) return this.#known(shape);
    if (!shape || !hasFields(object, shape.names)) return this.#lookUp(Object.keys(object), depth);
    return this.#known((this.#recent[depth] = shape));
  }

  #lookUp(names: string[], depth: number): Shape {
    const signature = JSON.stringify(names);
    const before = this.#recent[depth];
    const known = this.#shapes.get(signature);
    const shape = (this.#recent[depth] = known ?? { id: this.#shapes.size, names, next: undefined });
    if (before) before.next = shape;
    if (known) return this.#known(known);
    this.#shapes.set(signature, shape);
    this.byte(NEW_SHAPE);
    this.count(names.length);
    for (const name of names) this.text(name);
    return shape;
  }

  #known(shape: Shape): Shape {
    this.byte(KNOWN_SHAPE);
    this.count(shape.id);
    return shape;
  }
}

function hasFields(object: object, names: readonly string[]): boolean {
  let index = 0;
  for (const name in object) {
    if (name !== names[index++] || !Object.prototype.hasOwnProperty.call(object, name)) return false;
  }
  return index === names.length;
}

function within(step: string, error: unknown): unknown {
  if (error instanceof Unserializable) error.path.unshift(step);
  return error;
}

/** Reads what a ValueWriter wrote. */
export class ValueReader extends ByteReader {
  readonly #shapes: FieldReader[] = [];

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
      case NEW_SHAPE:
        return this.#fields(this.#shapes.push(FieldReader.shared(this.#repeat(() => this.text()))) - 1);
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
        return this.#items();
      case SET:
        return new Set(this.#items());
      case MAP:
        return new Map(this.#repeat(() => [this.value(), this.value()]));
      case BARE:
        return Object.setPrototypeOf(this.value(), null);
      default:
        throw new RangeError(`No value begins with byte ${tag}.`);
    }
  }

  #items(): unknown[] {
    const length = this.count();
    // An array that grows by `push` takes room for 17 items, and state holds a great many of one.
    if (length === 1) return [this.value()];
    const items = [];
    while (items.length < length) items.push(this.value());
    return items;
  }

  #repeat<T>(read: () => T): T[] {
    const items: T[] = [];
    for (let left = this.count(); left > 0; left--) items.push(read());
    return items;
  }

  #fields(shapeId: number): object {
    const shape = this.#shapes[shapeId];
    if (!shape) throw new RangeError(`No shape has number ${shapeId}.`);
    return shape.read(this);
  }
}

export function encodeValue(value: unknown): Uint8Array {
  const writer = new ValueWriter();
  writer.value(value);
  return writer.take();
}

export const decodeValue = (bytes: Uint8Array): unknown => new ValueReader(bytes).value();

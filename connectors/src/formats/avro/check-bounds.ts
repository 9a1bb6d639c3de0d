// The library believes the counts in a message, so ten bytes could make it fill the memory with a trillion items.
import type { Type, types } from "avsc";
import { Malformed } from "../malformed.js";

const MAX_DEPTH = 200;
/** Only items that take no bytes, such as nulls, can outnumber the bytes of a message. */
const SPARE_ITEMS = 10_000;
const SIZES: Partial<Record<string, number>> = { null: 0, boolean: 1, float: 4, double: 8 };

/** Walks through a message, and throws {@link Malformed} unless it holds just what it says that it does. */
export function checkBounds(root: Type, bytes: Buffer): void {
  let [at, items] = [0, bytes.length + SPARE_ITEMS];
  const refuse = (problem: string): never => {
    throw new Malformed(`the message does not fit its Avro schema: it ${problem}`);
  };
  const skip = (length: number): void =>
    void (length >= 0 && (at += length) <= bytes.length ? 0 : refuse("ends too soon"));
  const long = (): number => {
    let value = 0;
    for (let weight = 1, byte = 128; byte >= 128; weight *= 128) {
      byte = bytes[at++] ?? refuse("ends too soon");
      value += (byte & 127) * weight;
    }
    return value % 2 === 0 ? value / 2 : -(value + 1) / 2;
  };
  const walkBlocks = (itemType: Type, hasKeys: boolean, depth: number): void => {
    for (let count = long(); count !== 0; count = long()) {
      // A negative count is followed by the block's size.
      if (count < 0) long();
      if (!((items -= Math.abs(count)) >= 0)) refuse("counts more items than it can hold");
      for (let left = Math.abs(count); left > 0; left--) {
        if (hasKeys) skip(long());
        walk(itemType, depth);
      }
    }
  };
  const walk = (type: Type, depth: number): void => {
    const { typeName } = type;
    if (depth > MAX_DEPTH) refuse(`is nested more than ${MAX_DEPTH} deep`);
    if (typeName === "string" || typeName === "bytes") skip(long());
    else if (typeName === "record" || typeName === "error") {
      for (const field of (type as types.RecordType).fields) walk(field.type, depth + 1);
    } else if (typeName.startsWith("union")) {
      walk(
        (type as types.UnwrappedUnionType).types[long()] ?? refuse("names a branch that its union lacks"),
        depth + 1,
      );
    } else if (typeName === "array") walkBlocks((type as types.ArrayType).itemsType, false, depth + 1);
    else if (typeName === "map") walkBlocks((type as types.MapType).valuesType as Type, true, depth + 1);
    else if (typeName === "fixed") skip((type as types.FixedType).size);
    else if (SIZES[typeName] === undefined) long();
    else skip(SIZES[typeName]);
  };
  walk(root, 0);
  if (at < bytes.length) refuse(`has ${bytes.length - at} bytes left over`);
}

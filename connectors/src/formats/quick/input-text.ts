// Strings are made from the bytes, and never sliced from a longer text, which a slice would keep alive.
import { INPUT, INPUT_BUFFER, INPUT_VIEW } from "./input.js";

// V8 folds a module's own constants into its code, but not imported ones.
const [bytes, view] = [INPUT, INPUT_VIEW];

/** Up to here, one call of `String.fromCharCode` costs less than one into Node. */
const MOST_BY_CODES = 28;
const codesByLength = Array.from({ length: MOST_BY_CODES + 1 }, (_, length) => Array.from({ length }, () => 0));

/** Short strings are mostly codes and keys that come again. The same string also keeps its hash for each look-up. */
const CACHE_BITS = 13;
const cachedWords = new Int32Array(2 << CACHE_BITS);
const cachedTexts = new Array<string>(1 << CACHE_BITS).fill("");
const MASKS = Int32Array.of(0, 0xff, 0xffff, 0xffffff, -1, -1, -1, -1, -1);

/** The bytes must be ASCII, with no zero among them. */
export function asciiAt(start: number, end: number): string {
  const length = end - start;
  if (length > 8)
    return length > MOST_BY_CODES ? INPUT_BUFFER.toString("latin1", start, end) : fromCodes(start, length);
  const low = view.getInt32(start, true) & (MASKS[length] as number);
  const high = length > 4 ? view.getInt32(start + 4, true) & (MASKS[length - 4] as number) : 0;
  const slot = Math.imul(low ^ Math.imul(high, 0x85ebca6b), 0x9e3779b1) >>> (32 - CACHE_BITS);
  if (cachedWords[2 * slot] === low && cachedWords[2 * slot + 1] === high) return cachedTexts[slot] as string;
  cachedWords[2 * slot] = low;
  cachedWords[2 * slot + 1] = high;
  return (cachedTexts[slot] = fromCodes(start, length));
}

function fromCodes(start: number, length: number): string {
  const codes = codesByLength[length] as number[];
  for (let index = 0; index < length; index++) codes[index] = bytes[start + index] as number;
  return String.fromCharCode.apply(null, codes);
}

/** Where text with escapes or beyond ASCII is gathered, as UTF-16 units. Longer text takes the plain path. */
export const UNITS = new Uint16Array(16 * 1024);
const units = UNITS;
const unitBytes = Buffer.from(units.buffer);
const IS_LITTLE_ENDIAN = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1;

/** The first `length` of {@link UNITS}. */
export function unitsText(length: number): string {
  if (length > MOST_BY_CODES) {
    if (!IS_LITTLE_ENDIAN) unitBytes.subarray(0, 2 * length).swap16();
    return unitBytes.toString("utf16le", 0, 2 * length);
  }
  const codes = codesByLength[length] as number[];
  for (let index = 0; index < length; index++) codes[index] = units[index] as number;
  return String.fromCharCode.apply(null, codes);
}

/** The character beyond ASCII that begins at `at`, or -1 if the bytes are not the shortest UTF-8 of one. */
export function codePointAt(at: number): number {
  const lead = bytes[at] as number;
  const size = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  if (lead < 0xc2 || lead > 0xf4) return -1;
  let point = lead & (0x7f >> size);
  for (let index = 1; index < size; index++) {
    const byte = bytes[at + index] as number;
    if ((byte & 0xc0) !== 0x80) return -1;
    point = (point << 6) | (byte & 0x3f);
  }
  const isCharacter = point <= 0x10ffff && (point < 0xd800 || point > 0xdfff);
  return isCharacter && utf8Size(point) === size ? point : -1;
}

/** Of a character beyond ASCII. */
export function utf8Size(point: number): number {
  return point < 0x800 ? 2 : point < 0x10000 ? 3 : 4;
}

/** Puts a character in {@link UNITS} at `length`, and returns the new length. */
export function addCodePoint(point: number, length: number): number {
  if (point > 0xffff) {
    units[length++] = 0xd7c0 + (point >> 10);
    point = 0xdc00 + (point & 0x3ff);
  }
  units[length] = point;
  return length + 1;
}

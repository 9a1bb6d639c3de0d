// Each function reads the token at `at` as `JSON.parse` would and moves the cursor past it, or gives undefined.
import { CURSOR, INPUT, INPUT_VIEW } from "../quick/input.js";
import { addCodePoint, asciiAt, codePointAt, UNITS, unitsText, utf8Size } from "../quick/input-text.js";

const [bytes, view, cursor, units] = [INPUT, INPUT_VIEW, CURSOR, UNITS];

const [QUOTE, PLUS, MINUS, POINT, ZERO, BACKSLASH] = [34, 43, 45, 46, 48, 92];
const [NULL, TRUE, FALS] = [0x6c6c756e, 0x65757274, 0x736c6166];
/** All of these are exact. */
const POWERS = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));
const ESCAPED = new Uint8Array(256);
for (const letter of '"\\/bfnrt') ESCAPED[letter.charCodeAt(0)] = (JSON.parse(`"\\${letter}"`) as string).charCodeAt(0);

export function readWord(at: number): boolean | null | undefined {
  const word = view.getInt32(at, true);
  cursor[0] = at + (word === FALS ? 5 : 4);
  return word === NULL ? null : word === TRUE ? true : word === FALS && bytes[at + 4] === 101 ? false : undefined;
}

export function readNumber(start: number): number | undefined {
  const first = bytes[start] === MINUS ? start + 1 : start;
  let at = first;
  let small = 0;
  let digit: number;
  // Nine digits at a time, in integers, which are quicker than floats.
  for (; (digit = (bytes[at] as number) - ZERO) >>> 0 <= 9 && at < first + 9; at++) small = (small * 10 + digit) | 0;
  if (at === first || (bytes[first] === ZERO && at > first + 1)) return undefined;
  if (digit >>> 0 <= 9 || digit === POINT - ZERO || ((digit + ZERO) | 32) === 101) return readRest(start, at, small);
  cursor[0] = at;
  return first === start ? small : small === 0 ? -0 : 0 - small;
}

/** Digits that fit a double and a power of ten are both exact, so their quotient is the nearest double. */
function readRest(start: number, at: number, digits: number): number | undefined {
  let decimals = 0;
  let digit: number;
  for (; (digit = (bytes[at] as number) - ZERO) >>> 0 <= 9; at++) digits = digits * 10 + digit;
  if (digit === POINT - ZERO) {
    for (at++; (digit = (bytes[at] as number) - ZERO) >>> 0 <= 9; at++, decimals++) digits = digits * 10 + digit;
    if (decimals === 0) return undefined;
  }
  const hasExponent = ((digit + ZERO) | 32) === 101;
  if (hasExponent || digits > Number.MAX_SAFE_INTEGER || decimals >= POWERS.length)
    return readAny(start, at, hasExponent);
  cursor[0] = at;
  const size = decimals === 0 ? digits : digits / (POWERS[decimals] as number);
  return bytes[start] === MINUS ? -size : size;
}

function readAny(start: number, at: number, hasExponent: boolean): number | undefined {
  if (hasExponent) {
    const first = (at += bytes[at + 1] === PLUS || bytes[at + 1] === MINUS ? 2 : 1);
    while (((bytes[at] as number) - ZERO) >>> 0 <= 9) at++;
    if (at === first) return undefined;
  }
  cursor[0] = at;
  return Number(asciiAt(start, at));
}

export function readString(quote: number): string | undefined {
  let at = quote + 1;
  // Four bytes at a time: the top bit of a byte is set if it is a control, a quote, a backslash or beyond ASCII.
  // A borrow may set that of a later byte too, but the first one that is set is true.
  for (; ; at += 4) {
    const word = view.getInt32(at, true);
    const quotes = ((word ^ 0x22222222) - 0x01010101) | 0;
    const backslashes = ((word ^ 0x5c5c5c5c) - 0x01010101) | 0;
    const stops = (word | ((word - 0x20202020) | 0) | quotes | backslashes) & 0x80808080;
    if (stops === 0) continue;
    at += (31 - Math.clz32(stops & (~stops + 1))) >> 3;
    break;
  }
  if (bytes[at] !== QUOTE) return readRichString(quote + 1);
  cursor[0] = at + 1;
  return asciiAt(quote + 1, at);
}

function readRichString(at: number): string | undefined {
  for (let length = 0; length < units.length - 1;) {
    const byte = bytes[at] as number;
    if (byte === QUOTE) {
      cursor[0] = at + 1;
      return unitsText(length);
    }
    if (byte > 0x7f) {
      const point = codePointAt(at);
      if (point < 0) return undefined;
      length = addCodePoint(point, length);
      at += utf8Size(point);
    } else if (byte === BACKSLASH) {
      const letter = bytes[at + 1] as number;
      const unit = letter === 117 ? readHex(at + 2) : ESCAPED[letter] || -1;
      if (unit < 0) return undefined;
      units[length++] = unit;
      at += letter === 117 ? 6 : 2;
    } else {
      if (byte < 32) return undefined;
      units[length++] = byte;
      at++;
    }
  }
  return undefined;
}

function readHex(start: number): number {
  let unit = 0;
  for (let at = start; at < start + 4; at++) {
    const digit = (bytes[at] as number) - ZERO;
    const letter = ((bytes[at] as number) | 32) - 97;
    if (digit >>> 0 > 9 && letter >>> 0 > 5) return -1;
    unit = (unit << 4) | (digit >>> 0 <= 9 ? digit : letter + 10);
  }
  return unit;
}

// Makes short strings from ASCII bytes without a call into Node, which would cost more than the work.

export const MOST_SHORT_BYTES = 24;
const codesByLength = Array.from({ length: MOST_SHORT_BYTES + 1 }, (_, length) => Array.from({ length }, () => 0));

/** The shortest are mostly keys and codes that come again. The same string also keeps its hash for each look-up. */
const [MOST_CACHED_BYTES, CACHE_BITS] = [8, 13];
/** The length and the characters of each cached string, seven bits each. */
const cachedWords = new Int32Array(2 << CACHE_BITS);
const cachedTexts = new Array<string>(1 << CACHE_BITS).fill("");

/** Undefined if the bytes are not all ASCII. */
export function shortText(bytes: Uint8Array, start: number, length: number): string | undefined {
  if (length > MOST_CACHED_BYTES) return fromCodes(bytes, start, length);
  let low = length;
  let high = 0;
  for (let index = 0; index < length; index++) {
    const code = bytes[start + index] as number;
    if (code > 0x7f) return undefined;
    if (index < 4) low |= code << (4 + 7 * index);
    else high = (high << 7) | code;
  }
  const slot = Math.imul(low ^ Math.imul(high, 0x85ebca6b), 0x9e3779b1) >>> (32 - CACHE_BITS);
  if (cachedWords[2 * slot] === low && cachedWords[2 * slot + 1] === high) return cachedTexts[slot];
  cachedWords[2 * slot] = low;
  cachedWords[2 * slot + 1] = high;
  return (cachedTexts[slot] = fromCodes(bytes, start, length) as string);
}

function fromCodes(bytes: Uint8Array, start: number, length: number): string | undefined {
  const codes = codesByLength[length] as number[];
  for (let index = 0; index < length; index++) {
    if ((codes[index] = bytes[start + index] as number) > 0x7f) return undefined;
  }
  return String.fromCharCode.apply(null, codes);
}

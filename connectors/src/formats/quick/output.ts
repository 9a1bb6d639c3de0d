// Quick printers write to one buffer for the whole thread, for the reason that input.ts gives.

/** A printer steps aside beyond this. Before its next check it may write up to {@link OVERRUN} bytes more. */
export const OUTPUT_LIMIT = 256 * 1024;
const OVERRUN = 1024;

const memory = new ArrayBuffer(OUTPUT_LIMIT + OVERRUN);
const bytes = new Uint8Array(memory);
const view = new DataView(memory);

export const OUTPUT = bytes;
export const OUTPUT_VIEW = view;
export const OUTPUT_BUFFER = Buffer.from(memory);

/** Writes a record at `start` of {@link OUTPUT} and returns where it ends, or steps aside with -1. */
export type QuickPrinter = (record: unknown, start: number) => number;

const views = new Array<Uint8Array | undefined>(2048).fill(undefined);

/** A view of the output's beginning. Short ones are kept, for making one costs as much as printing a record. */
export function outputUpTo(length: number): Uint8Array {
  return length < views.length ? (views[length] ??= bytes.subarray(0, length)) : bytes.subarray(0, length);
}

let isPrinting = false;

/** Steps aside if a getter of the record throws, or if one has come to print something else in the middle of it. */
export function tryToPrint(print: QuickPrinter, record: unknown, start: number): number {
  if (isPrinting) return -1;
  isPrinting = true;
  try {
    return print(record, start);
  } catch {
    return -1;
  } finally {
    isPrinting = false;
  }
}

/** The four digits of each number below 10,000, as they lie in memory. */
const QUADS = new Int32Array(10_000);
for (let number = 0; number < 10_000; number++) {
  const shifted = number === 0 ? 0x303030 : (QUADS[(number / 10) | 0] as number) >> 8;
  QUADS[number] = shifted | ((48 + (number % 10)) << 24);
}

/** Writes a finite number as `String` does. */
export function printNumber(value: number, at: number): number {
  const size = Math.abs(value);
  if (Math.floor(size) !== size || size > Number.MAX_SAFE_INTEGER) return printFraction(value, at);
  if (value < 0) bytes[at++] = 45;
  return size < 1e8 ? printSmall(size | 0, at) : printLarge(size, at);
}

function printSmall(value: number, at: number): number {
  if (value < 10_000) return printLeading(value, at);
  const high = (value / 10_000) | 0;
  at = printLeading(high, at);
  view.setInt32(at, QUADS[value - high * 10_000] as number, true);
  return at + 4;
}

function printLeading(value: number, at: number): number {
  const digits = value < 100 ? (value < 10 ? 1 : 2) : value < 1000 ? 3 : 4;
  view.setInt32(at, (QUADS[value] as number) >> (32 - 8 * digits), true);
  return at + digits;
}

function printLarge(value: number, at: number): number {
  let high = Math.floor(value / 1e8);
  // Near 2⁵³ the quotient may be rounded up to the next whole number.
  if (high * 1e8 > value) high--;
  return printEight((value - high * 1e8) | 0, printSmall(high | 0, at));
}

function printEight(value: number, at: number): number {
  const high = (value / 10_000) | 0;
  view.setInt32(at, QUADS[high] as number, true);
  view.setInt32(at + 4, QUADS[value - high * 10_000] as number, true);
  return at + 8;
}

/** No two decimals of up to 15 digits are the same double, so one that gives the value is its shortest spelling. */
function printFraction(value: number, at: number): number {
  const size = Math.abs(value);
  const millionths = Math.round(size * 1e6);
  if (size >= 1e8 || millionths / 1e6 !== size) return printAscii(String(value), at);
  if (value < 0) bytes[at++] = 45;
  const whole = Math.floor(size);
  at = printSmall(whole | 0, at);
  bytes[at] = 46;
  at = printEight(((millionths - whole * 1e6) * 100) | 0, at + 1);
  while (bytes[at - 1] === 48) at--;
  return at;
}

/** For short text that needs no check. */
export function printAscii(text: string, at: number): number {
  for (let index = 0; index < text.length; index++) bytes[at++] = text.charCodeAt(index);
  return at;
}

/** Writes the character beyond ASCII at `index`. Returns -1 for half a surrogate pair; a whole one takes four bytes. */
export function printWide(text: string, index: number, at: number): number {
  const point = text.codePointAt(index) as number;
  if (point >= 0xd800 && point <= 0xdfff) return -1;
  const tail = point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
  bytes[at++] = (0xff80 >> tail) | (point >> (6 * tail));
  for (let left = tail - 1; left >= 0; left--) bytes[at++] = 0x80 | ((point >> (6 * left)) & 0x3f);
  return at;
}

// Each check runs a quick path on some input, and compares it with the built-ins or with the plain path.
import { isUtf8 } from "node:buffer";
import assert from "node:assert/strict";
import { generatePrinter } from "../src/formats/json/printer-generator.js";
import { generateReader } from "../src/formats/json/reader-generator.js";
import { ShapeLearner } from "../src/formats/json/shape.js";
import { readMessage, readMessageIn, type QuickReader } from "../src/formats/quick/input.js";
import { OUTPUT_BUFFER, tryToPrint, type QuickPrinter } from "../src/formats/quick/output.js";

function shapeOf(samples: readonly unknown[]) {
  const learner = new ShapeLearner();
  samples.forEach((sample) => learner.learn(sample));
  return learner.shape;
}

export const readerOf = (samples: readonly unknown[], takesSpaces = true) =>
  generateReader(shapeOf(samples), takesSpaces) as QuickReader;
export const printerOf = (samples: readonly unknown[]) => generatePrinter(shapeOf(samples)) as QuickPrinter;

/** Equal values, prototypes and signs of zero, with fields in the same order. */
export function assertSame(found: unknown, wanted: unknown): void {
  assert.deepStrictEqual(found, wanted);
  const spell = (value: unknown) => JSON.stringify(value, (_, each) => (typeof each === "bigint" ? `${each}n` : each));
  assert.equal(spell(found), spell(wanted));
}

/** Returns whether the reader took the bytes. */
export function checkReader(read: QuickReader, bytes: Buffer): boolean {
  const value = readMessage(read, bytes);
  const batch = Buffer.concat([bytes, bytes, Buffer.from('0"}]')]);
  for (const start of [0, bytes.length]) assertSame(readMessageIn(read, batch, start, start + bytes.length), value);
  if (value === undefined) return false;
  assert.ok(isUtf8(bytes), "It took bytes that are not UTF-8.");
  assertSame(value, JSON.parse(bytes.toString()));
  return true;
}

/** Returns whether the printer took the value. */
export function checkPrinter(print: QuickPrinter, value: unknown): boolean {
  const end = tryToPrint(print, value, 3);
  if (end < 0) return false;
  assert.equal(OUTPUT_BUFFER.toString("latin1", 3, end), Buffer.from(JSON.stringify(value)).toString("latin1"));
  return true;
}

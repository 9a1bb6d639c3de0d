import type { FileEncoder } from "../file-format.js";
import { OUTPUT, OUTPUT_LIMIT, tryToPrint, type QuickPrinter } from "./output.js";
import type { Specializer } from "./specializer.js";

const output = OUTPUT;
const LF = 10;

/** Writes a line for each record: by the quick printer, or by `plain` where that steps aside. */
export function quickEncoder<T>(specializer: Specializer<QuickPrinter>, plain: FileEncoder<T>): FileEncoder<T> {
  return {
    encode(records, reject) {
      const print = specializer.offer();
      if (!print) return encodePlainly(records, reject);
      const pieces: Uint8Array[] = [];
      for (let index = 0; index < records.length;) {
        const { next, length } = printRun(print, records, index);
        if (length > 0) pieces.push(copyOfOutput(length));
        specializer.hits += next - index;
        index = next;
        if (index === records.length || length > OUTPUT_LIMIT / 2) continue;
        const end = specializer.offer() ? index + 1 : records.length;
        pieces.push(Buffer.from(encodePlainly(records.slice(index, end), reject)));
        index = end;
      }
      return pieces.length === 1 ? (pieces[0] as Uint8Array) : Buffer.concat(pieces);
    },
  };

  function encodePlainly(records: readonly T[], reject: (record: T, reason: string) => void): string | Uint8Array {
    const content = plain.encode(records, reject);
    for (const record of records) specializer.miss(record);
    return content;
  }
}

/** Prints until a record is missed, or the output is half full. */
function printRun(print: QuickPrinter, records: readonly unknown[], first: number): { next: number; length: number } {
  let next = first;
  let length = 0;
  for (; next < records.length && length <= OUTPUT_LIMIT / 2; next++) {
    const end = tryToPrint(print, records[next], length);
    if (end < 0) break;
    output[end] = LF;
    length = end + 1;
  }
  return { next, length };
}

function copyOfOutput(length: number): Uint8Array {
  const copy = Buffer.allocUnsafe(length);
  copy.set(output.subarray(0, length));
  return copy;
}

// Compares CSV with quick paths against the same format where no code can be made.
import { csvSettings } from "../src/formats/csv/csv-options.js";
import { csvFormat } from "../src/formats/csv/csv.js";
import { MISSES_PER_ROUND } from "../src/formats/quick/specializer.js";
import { read } from "./in-memory.js";
import { assertSame } from "./quick-paths.js";

export const CSV_COLUMNS = { name: "string", amount: "number?", note: "string?", at: "timestamp?" } as const;
const NAMES = Object.keys(CSV_COLUMNS);

const OWN_FUNCTION = Function;
function refuse(): never {
  throw new EvalError("Code generation from strings disallowed for this context");
}
const allowCode = (isAllowed: boolean) => (globalThis.Function = isAllowed ? OWN_FUNCTION : (refuse as never));

const formats = new Map<string, ReturnType<typeof csvFormat>>();

/** Kept, so that its code is. The first block ends with the rows after which the quick path begins. */
function formatOf(options: object, lead: string, isQuick: boolean) {
  const id = JSON.stringify([options, lead, isQuick]);
  if (!formats.has(id)) formats.set(id, csvFormat({ ...csvSettings(options), blockBytes: lead.length }));
  return formats.get(id)!;
}

export async function checkCsvReading(rows: Buffer, delimiter: string, isTyped: boolean): Promise<void> {
  const lead = `${["a", "1", "", ""].join(delimiter)}\n`.repeat(MISSES_PER_ROUND);
  const content = Buffer.concat([Buffer.from(`${NAMES.join(delimiter)}\n${lead}`), rows]);
  const outcomes = [];
  for (const isQuick of [true, false]) {
    allowCode(isQuick);
    const reading = read(formatOf(isTyped ? { columns: CSV_COLUMNS } : {}, lead, isQuick), content);
    outcomes.push(await reading.catch((error: Error) => error.message).finally(() => allowCode(true)));
  }
  assertSame(outcomes[0], outcomes[1]);
}

export function checkCsvWriting(records: unknown[], delimiter: string, isTyped: boolean): void {
  const [quick, plain] = [true, false].map((isQuick) => {
    const encoder = formatOf({ delimiter, ...(isTyped && { columns: CSV_COLUMNS }) }, "", isQuick).createEncoder();
    const reasons: string[] = [];
    allowCode(isQuick);
    encoder.encode(new Array(MISSES_PER_ROUND).fill({ name: "a", amount: 1, note: "", at: 0 }), () => {});
    allowCode(true);
    const content = encoder.encode(records as never[], (_, reason) => reasons.push(reason));
    return { text: Buffer.from(content).toString("latin1"), reasons };
  });
  assertSame(quick, plain);
}

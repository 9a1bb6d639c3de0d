import { checkOptions } from "penstock";
import type { FileFormat } from "./file-format.js";
import { firstLine, printJson } from "./json-text.js";
import { jsonPrinters, jsonReaders } from "./json/quick-json.js";
import { Malformed, show } from "./malformed.js";
import { quickEncoder } from "./quick/quick-encoder.js";
import { createValidation, type Schema } from "./schema.js";
import { createLineEncoder } from "./text/line-encoder.js";
import { lineFormat } from "./text/line-format.js";
import { BLANK } from "./text/text-blocks.js";
import { TEXT_RULES, textSettings, type TextOptions } from "./text/text-options.js";

/** The options of {@link jsonLines}. */
export interface JsonLinesOptions<T> extends TextOptions {
  /** Checks each record that is read, and gives its output in the record's place. It must be synchronous. */
  schema?: Schema<T>;
}

/** One JSON value on each line, as `JSON.parse` reads it and `JSON.stringify` writes it. Blank lines are skipped. */
export function jsonLines<T = unknown>(options: JsonLinesOptions<T> = {}): FileFormat<T> {
  checkOptions("jsonLines", options, { schema: "any?", ...TEXT_RULES });
  const validate = options.schema === undefined ? undefined : createValidation("jsonLines", options.schema);
  const [readers, printers] = [jsonReaders(), jsonPrinters()];
  return lineFormat<T>(
    {
      name: "jsonLines",
      extension: ".jsonl",
      parse(line) {
        const value = parseJson(line);
        if (value === BLANK) return BLANK;
        readers.miss({ value, text: line });
        return validate ? validate(value) : (value as T);
      },
      quick: { specializer: readers, finish: validate },
      createEncoder: () => quickEncoder(printers, createLineEncoder<T>(printJson, printBatch)),
    },
    textSettings("jsonLines", options),
  );
}

function parseJson(line: string): unknown {
  if (line === "") return BLANK;
  try {
    return JSON.parse(line);
  } catch (error) {
    if (line.trim() === "") return BLANK;
    const isLaidOut = line.trim() === "[" || line.trim() === "{";
    const why = isLaidOut ? "each line must hold a whole value, as `jq -c` writes them" : firstLine(error);
    throw new Malformed(`the line ${show(line)} is not JSON (${why})`);
  }
}

/**
 * One call of `JSON.stringify` takes about half as long as one for each record. Between two plain objects it writes
 * `},{`, so if there are only as many of those as gaps between records, none is inside a record.
 */
function printBatch(records: readonly unknown[]): string | undefined {
  if (records.length === 0) return "";
  if (!records.every(isPlainObject)) return undefined;
  try {
    const parts = JSON.stringify(records).slice(1, -1).split("},{");
    return parts.length === records.length ? `${parts.join("}\n{")}\n` : undefined;
  } catch {
    // `printJson` finds the record that is to blame.
    return undefined;
  }
}

function isPlainObject(value: unknown): boolean {
  const isObject = typeof value === "object" && value !== null;
  return isObject && Object.getPrototypeOf(value) === Object.prototype && !("toJSON" in value);
}

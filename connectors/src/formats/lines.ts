import { checkOptions } from "penstock";
import type { FileFormat } from "./file-format.js";
import { Malformed, show } from "./malformed.js";
import { checkWellFormed, createLineEncoder } from "./text/line-encoder.js";
import { lineFormat } from "./text/line-format.js";
import { detached } from "./text/text-blocks.js";
import { TEXT_RULES, textSettings, type TextOptions } from "./text/text-options.js";

/** Each line is a record, without its line end. An empty line is the record "". */
export function lines(options: TextOptions = {}): FileFormat<string> {
  checkOptions("lines", options, TEXT_RULES);
  return lineFormat<string>(
    { name: "lines", extension: ".txt", parse: detached, createEncoder: () => createLineEncoder<string>(print) },
    textSettings("lines", options),
  );
}

function print(record: unknown): string {
  if (typeof record !== "string") throw new Malformed(`the record is ${show(record)}, and lines() writes only text`);
  if (/[\r\n]/.test(record)) throw new Malformed(`the record ${show(record)} has a line break in it`);
  checkWellFormed("the record", record);
  return record;
}

import { constants } from "node:buffer";
import { FatalError, type OptionRule } from "penstock";
import { encodingName } from "./text-encoding.js";

/** The options of every text format. */
export interface TextOptions {
  /**
   * The encoding of files that have no byte-order mark, such as "windows-1250". By default UTF-8, UTF-16 and
   * Windows-1252 are told apart. Files are always written in UTF-8.
   */
  encoding?: string;
  /** The longest record that is read, with its line end. A longer one stops the job. Default 16 MiB. */
  maxRecordBytes?: number;
}

/** {@link TextOptions}, checked and with defaults. */
export interface TextSettings {
  readonly encoding: string | undefined;
  readonly maxRecordBytes: number;
  /** The size that blocks aim for. */
  readonly blockBytes: number;
}

export const TEXT_RULES = {
  encoding: "string?",
  maxRecordBytes: "positive integer?",
} as const satisfies Record<keyof TextOptions, OptionRule>;

export function textSettings(
  where: string,
  { encoding, maxRecordBytes = 16 * 1024 * 1024 }: TextOptions,
): TextSettings {
  return {
    encoding: encoding === undefined ? undefined : encodingName(where, encoding),
    // A record has to fit in a string, together with the unit that is read beyond it.
    maxRecordBytes: Math.min(maxRecordBytes, constants.MAX_STRING_LENGTH - 2),
    blockBytes: 64 * 1024,
  };
}

export function checkWritable(where: string, { encoding = "utf-8" }: TextSettings): void {
  if (encoding === "utf-8") return;
  throw new FatalError(`${where}: files are written in UTF-8, not ${encoding}. Leave "encoding" out for a sink.`);
}

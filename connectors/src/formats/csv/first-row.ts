import { FatalError } from "penstock";
import { Malformed, show } from "../malformed.js";
import { RecordScanner } from "../text/record-scanner.js";
import { invalidTextReason } from "../text/text-encoding.js";
import type { TextFile } from "../text/text-file.js";
import { isBlankRow, splitCells } from "./cells.js";
import { isDelimiter, type CsvSettings } from "./csv-options.js";
import { findHeaders } from "./layout.js";

const USUAL_DELIMITERS = ",;\t|";

/** The first row that is neither skipped nor blank: the header, if the file has one. */
export interface FirstRow {
  /** File and line. */
  readonly place: string;
  readonly delimiter: string;
  /** The header has a space after each delimiter, so the rows are taken to be typed that way too. */
  readonly isPadded: boolean;
  readonly cells: readonly string[];
  /** The offset of the first row of data. */
  readonly dataStart: number;
}

/** Undefined for a file with no rows. */
export async function readFirstRow(source: TextFile, settings: CsvSettings): Promise<FirstRow | undefined> {
  const { encoding, file } = source;
  let delimiters = settings.delimiter ?? USUAL_DELIMITERS;
  let toSkip = settings.skipRows;
  blocks: for (let offset = source.start; offset < file.size;) {
    const block = offset;
    const syntax = { delimiters, isPadded: false };
    const bytes = await source.readRecords(block, file.size, syntax);
    const scanner = new RecordScanner(encoding.view(bytes), syntax);
    while (scanner.advance()) {
      const start = offset;
      offset = block + Math.min(scanner.next * encoding.unit, bytes.length);
      if (toSkip-- > 0) continue;
      const row = encoding.decode(bytes.subarray(scanner.start * encoding.unit, scanner.end * encoding.unit));
      if (row !== undefined && isBlankRow(row, delimiters)) continue;
      // Excel's way for a file to name its delimiter.
      if (row?.toLowerCase().startsWith("sep=") && isDelimiter(row.slice(4))) {
        delimiters = settings.delimiter ?? row.slice(4);
        continue blocks;
      }
      const place = `${file.name}:${await source.lineAt(start)}`;
      if (row === undefined && settings.header) throw new FatalError(`${place}: ${invalidTextReason(encoding)}.`);
      const split = splitBest(place, row ?? scanner.text.slice(scanner.start, scanner.end), delimiters, settings);
      return { place, ...split, dataStart: settings.header ? offset : start };
    }
  }
  return undefined;
}

/** Takes the delimiter that finds the most of the declared columns, or else the one that gives the most cells. */
function splitBest(
  place: string,
  row: string,
  delimiters: string,
  { columns, header }: CsvSettings,
): Pick<FirstRow, "delimiter" | "isPadded" | "cells"> {
  let problem = "";
  const splits = [...delimiters].flatMap((delimiter) => {
    try {
      const isPadded = header && hasSpaceAfterEach(delimiter, row);
      const cells = splitCells(row, delimiter, isPadded);
      const found = header
        ? (columns ?? []).filter(({ name }) => findHeaders(cells, name).length > 0).length
        : Number(cells.length === columns?.length);
      return [{ delimiter, isPadded, cells, found }];
    } catch (error) {
      if (!(error instanceof Malformed)) throw error;
      problem ||= error.message;
      return [];
    }
  });
  const [best, second] = splits.sort((a, b) => b.found - a.found || b.cells.length - a.cells.length);
  if (!best) {
    if (!header) return { delimiter: delimiters.charAt(0), isPadded: false, cells: [] };
    throw new FatalError(`${place}: in the header, ${problem}. Fix the header.`);
  }
  if (best.cells.length > 1 && second?.found === best.found && second.cells.length === best.cells.length) {
    throw new FatalError(
      `${place}: both ${show(best.delimiter)} and ${show(second.delimiter)} could be the delimiter. ` +
        'Give csv the option "delimiter".',
    );
  }
  return best;
}

function hasSpaceAfterEach(delimiter: string, row: string): boolean {
  const later = row.split(delimiter).slice(1);
  return later.length > 0 && later.every((text) => text.startsWith(" "));
}

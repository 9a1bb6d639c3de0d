import { FatalError } from "penstock";
import { findNames } from "../columns.js";
import { Malformed, show } from "../malformed.js";
import { invalidTextReason } from "../text/text-encoding.js";
import type { TextFile } from "../text/text-file.js";
import { isBlankRow, splitCells } from "./cells.js";
import { isDelimiter, type CsvSettings } from "./csv-options.js";
import { countTitleRows } from "./title-rows.js";

const USUAL_DELIMITERS = ",;\t|";
/** How many rows that are not blank are searched for the header. */
const MOST_ROWS = 50;

/** The header, if the file has one, and otherwise the first row that is neither skipped nor blank. */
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

interface Split extends Pick<FirstRow, "delimiter" | "isPadded" | "cells"> {
  /** How many of the declared columns it has. */
  readonly found: number;
  /** Why it will not do for a header. */
  readonly problem?: string;
}

interface TopRow extends Split {
  readonly start: number;
  readonly end: number;
  readonly followsBlank: boolean;
}

/** Undefined for a file with no rows, or a growing one whose header may be yet to come. */
export async function readFirstRow(source: TextFile, settings: CsvSettings): Promise<FirstRow | undefined> {
  const { columns, header, skipRows } = settings;
  const isAll = (row: TopRow): boolean => row.found === columns?.length;
  const rows: TopRow[] = [];
  try {
    for await (const row of topRows(source, settings)) {
      if (rows.push(row) === MOST_ROWS || !header || skipRows !== undefined || isAll(row)) break;
    }
  } catch (error) {
    // A fault further down is reported when reading gets there.
    if (rows.length === 0 || !(error instanceof FatalError)) throw error;
  }
  const best = rows.toSorted((a, b) => b.found - a.found)[0];
  const mayCome = source.file.isGrowing && columns && header && skipRows === undefined && rows.length < MOST_ROWS;
  if (!best || (mayCome && best.found === 0)) return undefined;

  const { count, isSure } = columns ? { count: rows.indexOf(best), isSure: true } : countTitleRows(rows);
  const row = rows[count] as TopRow;
  const place = `${source.file.name}:${await source.lineAt(row.start)}`;
  if (!isSure) {
    throw new FatalError(
      `${place}: this row may be the header, with a title above it. ` +
        'Give csv the option "skipRows" with the number of rows above the header, or the option "columns".',
    );
  }
  if (row.problem) throw new FatalError(`${place}: ${row.problem}.`);
  return { ...row, place, dataStart: header ? row.end : row.start };
}

/** The rows that are neither skipped nor blank. */
async function* topRows(source: TextFile, settings: CsvSettings): AsyncGenerator<TopRow> {
  let [delimiters, toSkip] = [settings.delimiter ?? USUAL_DELIMITERS, settings.skipRows ?? 0];
  let [offset, followsBlank] = [source.start, false];
  restart: for (;;) {
    for await (const records of source.records(offset, { delimiters, isPadded: false })) {
      for (const { text, end } of records) {
        const start = offset;
        offset = end;
        if (toSkip-- > 0) continue;
        // Excel's way for a file to name its delimiter.
        const named = /^"?sep=(.)"?[,;\t]*$/is.exec(text ?? "")?.[1];
        if (named !== undefined && isDelimiter(named)) {
          delimiters = settings.delimiter ?? named;
          continue restart;
        }
        const isBlank = text !== undefined && isBlankRow(text, delimiters);
        if (!isBlank)
          yield { ...(await splitOf(source, { start, end, text }, delimiters, settings)), start, end, followsBlank };
        followsBlank = isBlank;
      }
    }
    return;
  }
}

async function splitOf(
  { encoding, file }: TextFile,
  { start, end, text }: { start: number; end: number; text: string | undefined },
  delimiters: string,
  settings: CsvSettings,
): Promise<Split> {
  if (text !== undefined) return splitBest(text, delimiters, settings);
  const split = splitBest(encoding.view(await file.read(start, end - start)).trimEnd(), delimiters, settings);
  return settings.header ? { ...split, problem: invalidTextReason(encoding) } : split;
}

/** Takes the delimiter that finds the most of the declared columns, or else the one that gives the most cells. */
function splitBest(row: string, delimiters: string, { columns, header }: CsvSettings): Split {
  let problem = "";
  const splits = [...delimiters].flatMap((delimiter) => {
    try {
      const isPadded = header && hasSpaceAfterEach(delimiter, row);
      const cells = splitCells(row, delimiter, isPadded);
      const found = header
        ? (columns ?? []).filter(({ name }) => findNames(cells, name).length > 0).length
        : Number(cells.length === columns?.length);
      return [{ delimiter, isPadded, cells, found }];
    } catch (error) {
      if (!(error instanceof Malformed)) throw error;
      problem ||= `in the header, ${error.message}. Fix the header`;
      return [];
    }
  });
  const [best, second] = splits.sort((a, b) => b.found - a.found || b.cells.length - a.cells.length);
  if (!best)
    return { delimiter: delimiters.charAt(0), isPadded: false, cells: [], found: 0, ...(header && { problem }) };
  if (best.cells.length === 1 || second?.found !== best.found || second.cells.length !== best.cells.length) return best;
  const both = `both ${show(best.delimiter)} and ${show(second.delimiter)} could be the delimiter`;
  return { ...best, problem: `${both}. Give csv the option "delimiter"` };
}

function hasSpaceAfterEach(delimiter: string, row: string): boolean {
  const later = row.split(delimiter).slice(1);
  return later.length > 0 && later.every((text) => text.startsWith(" "));
}

import { FatalError } from "penstock";
import { show } from "../malformed.js";
import { findNames, type Column } from "../columns.js";
import type { CsvSettings } from "./csv-options.js";

/** Which cell of a row holds which column. */
export interface Layout {
  /** How many cells each row has. */
  readonly width: number;
  readonly fields: readonly { readonly column: Column; readonly index: number }[];
  /** The cells from here on would be lost, so they must be empty. */
  readonly firstUnnamed?: number;
}

const SHOWN_HEADERS = 30;

/** `place` and `cells` are those of the file's first row. */
export function layOut(place: string, cells: readonly string[], { columns, header }: CsvSettings): Layout {
  if (!header) {
    if (!columns)
      throw new FatalError('csv: to read files with no header, name their columns in the option "columns".');
    return { width: columns.length, fields: columns.map((column, index) => ({ column, index })) };
  }
  if (columns) {
    return {
      width: cells.length,
      fields: columns.map((column) => ({ column, index: locate(place, cells, column.name) })),
    };
  }
  const names = new Set<string>();
  // A spreadsheet saves every column that was ever used.
  const named = cells.slice(0, cells.findLastIndex((cell) => cell.trim() !== "") + 1);
  const fields = named.map((cell, index) => {
    const name = cell.trim();
    if (names.has(name)) throw repeated(place, name);
    names.add(name);
    return { column: { name, type: "string", optional: false } as const, index };
  });
  return { width: cells.length, fields, firstUnnamed: named.length };
}

function locate(place: string, cells: readonly string[], name: string): number {
  const [index, another] = findNames(cells, name);
  if (another !== undefined) throw repeated(place, name);
  if (index !== undefined) return index;
  const found = cells.slice(0, SHOWN_HEADERS).map(show).join(", ") + (cells.length > SHOWN_HEADERS ? ", …" : "");
  throw new FatalError(
    `${place}: there is no column "${name}". The header has ${found}. ` +
      'Correct the option "columns" or the file. With no header, set header: false.',
  );
}

function repeated(place: string, name: string): FatalError {
  return new FatalError(
    `${place}: the header has more than one column ${name === "" ? "with no name" : show(name)}. ` +
      'Give each a name of its own, and remove any title above the header, or pass over it with "skipRows".',
  );
}

import { FatalError } from "penstock";
import { show } from "../malformed.js";
import type { Column } from "./columns.js";
import type { CsvSettings } from "./csv-options.js";

/** Which cell of a row holds which column. */
export interface Layout {
  /** How many cells each row has. */
  readonly width: number;
  readonly fields: readonly { readonly column: Column; readonly index: number }[];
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
  const fields = cells.map((cell, index) => {
    const name = cell.trim();
    if (names.has(name)) throw repeated(place, name);
    names.add(name);
    return { column: { name, type: "string", optional: false } as const, index };
  });
  return { width: cells.length, fields };
}

/** The cells that name a column. Case counts only where it tells headers apart. */
export function findHeaders(cells: readonly string[], name: string): number[] {
  const matching = (fold: (text: string) => string): number[] =>
    cells.flatMap((cell, index) => (fold(cell) === fold(name) ? [index] : []));
  const exact = matching((text) => text.trim());
  return exact.length > 0 ? exact : matching((text) => text.trim().normalize().toLowerCase());
}

function locate(place: string, cells: readonly string[], name: string): number {
  const [index, another] = findHeaders(cells, name);
  if (another !== undefined) throw repeated(place, name);
  if (index !== undefined) return index;
  const found = cells.slice(0, SHOWN_HEADERS).map(show).join(", ") + (cells.length > SHOWN_HEADERS ? ", …" : "");
  throw new FatalError(
    `${place}: there is no column "${name}". The header has ${found}. ` +
      'Correct the option "columns" or the file. Pass over a title with "skipRows"; with no header, set header: false.',
  );
}

function repeated(place: string, name: string): FatalError {
  return new FatalError(
    `${place}: the header has more than one column ${name === "" ? "with no name" : show(name)}. ` +
      'Give each a name of its own, and remove any title above the header, or pass over it with "skipRows".',
  );
}

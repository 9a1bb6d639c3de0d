import { Malformed } from "../malformed.js";
import { BLANK } from "../text/text-blocks.js";
import { createCellParser, type NumberStyle } from "./cell-parsers.js";
import { isBlankRow, splitCells } from "./cells.js";
import type { Layout } from "./layout.js";

/** Returns a function that reads a row, or throws {@link Malformed}. */
export function createRowParser(
  { width, fields }: Layout,
  style: NumberStyle & { readonly isPadded: boolean },
): (row: string) => Record<string, unknown> | typeof BLANK {
  const { delimiter, isPadded } = style;
  const parsers = fields.map(({ column, index }) => ({
    name: column.name,
    index,
    parse: createCellParser(column, style),
  }));
  // A copy of this has each field as its own, so that assigning to "__proto__" cannot reach the prototype.
  const template: Record<string, unknown> = Object.fromEntries(parsers.map(({ name }) => [name, null]));
  return (row) => {
    if (isBlankRow(row, delimiter)) return BLANK;
    const cells = splitCells(row, delimiter, isPadded);
    if (cells.length !== width) {
      throw new Malformed(`the row has ${cells.length} ${cells.length === 1 ? "cell" : "cells"}, not ${width}`);
    }
    const record = { ...template };
    for (const { name, index, parse } of parsers) record[name] = parse(cells[index] as string);
    return record;
  };
}

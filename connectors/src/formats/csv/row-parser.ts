import { blankRecord } from "../columns.js";
import { Malformed, show } from "../malformed.js";
import { BLANK, detached } from "../text/text-blocks.js";
import { createCellParser, type CellStyle } from "./cell-parsers.js";
import { isBlankRow, splitCells } from "./cells.js";
import type { Layout } from "./layout.js";

/** Returns a function that reads a row, or throws {@link Malformed}. */
export function createRowParser(
  { width, fields, firstUnnamed = width }: Layout,
  style: CellStyle & { readonly isPadded: boolean },
): (row: string) => Record<string, unknown> | typeof BLANK {
  const { delimiter, isPadded } = style;
  const parsers = fields.map(({ column, index }) => ({
    name: column.name,
    index,
    parse: createCellParser(column, index, style),
  }));
  const template = blankRecord(fields.map(({ column }) => column));
  return (row) => {
    if (isBlankRow(row, delimiter)) return BLANK;
    const cells = splitCells(detached(row), delimiter, isPadded);
    if (cells.length !== width) {
      throw new Malformed(`the row has ${cells.length} ${cells.length === 1 ? "cell" : "cells"}, not ${width}`);
    }
    for (let index = firstUnnamed; index < width; index++) {
      if (cells[index]?.trim()) throw new Malformed(`cell ${index + 1} is ${show(cells[index])}, but has no header`);
    }
    const record = { ...template };
    for (const { name, index, parse } of parsers) record[name] = parse(cells[index] as string);
    return record;
  };
}

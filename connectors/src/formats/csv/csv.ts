import type { Columns, Row } from "../columns.js";
import type { FileFormat } from "../file-format.js";
import { quickEncoder } from "../quick/quick-encoder.js";
import { once, Specializer } from "../quick/specializer.js";
import { createLineEncoder } from "../text/line-encoder.js";
import { BLANK, readTextBlocks } from "../text/text-blocks.js";
import { TextFile } from "../text/text-file.js";
import { checkWritable } from "../text/text-options.js";
import { csvSettings, type CsvOptions, type CsvSettings } from "./csv-options.js";
import { readFirstRow } from "./first-row.js";
import { Habits } from "./habits.js";
import { layOut } from "./layout.js";
import { QuickRowPrinters } from "./quick-row-printer.js";
import { QuickRowReaders } from "./quick-row-reader.js";
import { createRowParser } from "./row-parser.js";
import { RowPrinter } from "./row-printer.js";

/**
 * CSV with typed columns, which are found by their headers, in any order or case. Other columns are left out.
 *
 * @example
 * ```ts
 * csv({ columns: { id: "number", placed: "timestamp", note: "string?" } });
 * ```
 */
export function csv<const C extends Columns>(options: CsvOptions & { columns: C }): FileFormat<Row<C>>;
/** CSV in which every cell is a string under its header. */
export function csv(options?: CsvOptions): FileFormat<Record<string, string>>;
export function csv(options: CsvOptions & { columns?: Columns } = {}): FileFormat<Record<string, unknown>> {
  return csvFormat(csvSettings(options));
}

/** It has no `findRecordStart`: from the middle of a file, nothing tells whether a line end is inside quotes. */
export function csvFormat(settings: CsvSettings): FileFormat<Record<string, unknown>> {
  const [readers, printers] = [new QuickRowReaders(), new QuickRowPrinters(settings)];
  return {
    extension: settings.delimiter === "\t" ? ".tsv" : ".csv",
    canTail: true,
    async *read(file, range) {
      const source = await TextFile.open(file, settings);
      // The header is read again at each resume, which keeps it out of the checkpoints.
      const first = await readFirstRow(source, settings);
      if (!first && file.isGrowing) return;
      if (!first) return yield* readTextBlocks<never>(source, range, { start: source.start, parse: () => BLANK });
      const { place, cells, delimiter, isPadded, dataStart } = first;
      const layout = layOut(place, cells, settings);
      const habits = new Habits(source, first, layout);
      const style = { ...settings, delimiter, isPadded, habits };
      const parseRow = createRowParser(layout, style);
      const specializer = new Specializer(once(() => readers.readerFor(layout, style)));
      yield* readTextBlocks(source, range, {
        start: dataStart,
        cells: { delimiters: delimiter, isPadded },
        parse(row) {
          specializer.miss(row);
          return parseRow(row);
        },
        quick: { specializer },
      });
    },
    createEncoder() {
      checkWritable("csv", settings);
      const printer = new RowPrinter(settings);
      const specializer = new Specializer(once(() => printer.header && printers.printerFor(printer.header)));
      return quickEncoder(
        specializer,
        createLineEncoder((record) => printer.print(record)),
      );
    },
  };
}

import { checkOptions } from "penstock";
import { listColumns, type Columns, type Row } from "../columns.js";
import type { FileFormat } from "../file-format.js";
import { ParquetEncoder } from "./parquet-encoder.js";
import { ParquetFile } from "./parquet-file.js";
import { RowGroupBlock } from "./row-group-block.js";

/** The options of {@link parquet}. */
export interface ParquetOptions<C extends Columns> {
  /** The columns to read or write. A file that is read may have others, of any type. */
  columns: C;
  /** Of the files that are written. Default "snappy". */
  compression?: "none" | "snappy" | "gzip";
  /** A row group is read into memory whole, so one that unpacks to more stops the job. Default 512 MiB. */
  maxRowGroupBytes?: number;
}

/**
 * Parquet files with flat, typed columns.
 *
 * @example
 * ```ts
 * parquet({ columns: { id: "bigint", placed: "timestamp", note: "string?" } });
 * ```
 */
export function parquet<const C extends Columns>(options: ParquetOptions<C>): FileFormat<Row<C>> {
  checkOptions("parquet", options, {
    columns: "object",
    compression: ["none", "snappy", "gzip", undefined],
    maxRowGroupBytes: "positive integer?",
  });
  const { compression = "snappy", maxRowGroupBytes = 512 * 1024 * 1024 } = options;
  const columns = listColumns("parquet", options.columns);
  return {
    extension: ".parquet",
    async *read(input, range) {
      if (range.offset >= range.end) return;
      const file = await ParquetFile.open(input, columns, maxRowGroupBytes);
      for (const group of file.groups.filter(({ start }) => start >= range.offset && start < range.end)) {
        const resumed = group.start === range.offset ? range.state : undefined;
        yield new RowGroupBlock<Row<C>>(await file.bytesOf(group), file, group, resumed);
      }
    },
    async findRecordStart(input, offset) {
      const { groups } = await ParquetFile.open(input, columns, maxRowGroupBytes);
      return groups.find(({ start }) => start >= offset)?.start ?? input.size;
    },
    createEncoder: () => new ParquetEncoder(columns, compression),
  };
}

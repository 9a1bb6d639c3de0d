import { crc32 } from "node:zlib";
import { FatalError } from "penstock";
import { blankRecord } from "../columns.js";
import type { DecodeProgress, RecordBlock, RecordOutput } from "../file-format.js";
import { Malformed } from "../malformed.js";
import type { Group, ParquetFile } from "./parquet-file.js";

/** The resume state inside a row group, whose bytes count as read only once all its rows are. */
type Place = [rows: number, checksum: number];

/** So that checkpoints pass in the middle of a large group. */
const ROWS_PER_CALL = 1024;

/** It is unpacked when its turn comes, so the groups that wait take only the room that they do in the file. */
export class RowGroupBlock<T> implements RecordBlock<T> {
  readonly #file: ParquetFile;
  readonly #group: Group;
  readonly #checksum: number;
  #values: unknown[][] | undefined;
  #row: number;

  constructor(
    readonly bytes: Buffer,
    file: ParquetFile,
    group: Group,
    resumed: unknown,
  ) {
    [this.#file, this.#group, this.#checksum] = [file, group, crc32(bytes)];
    const [rows, checksum] = (resumed as Place | undefined) ?? [0, this.#checksum];
    this.#row = rows;
    if (checksum === this.#checksum) return;
    throw new FatalError(
      `${file.input.name} has changed since the checkpoint, in a row group that was partly read. ` +
        "Put the earlier version back, or start over with --fresh.",
    );
  }

  decode(output: RecordOutput<T>, limit: number): DecodeProgress {
    const values = this.#values;
    if (!values) {
      const waitFor = this.#file.decode(this.#group, this.bytes).then((all) => void (this.#values = all));
      return { ...this.#place(), waitFor };
    }
    const { fields, input } = this.#file;
    const template = blankRecord(fields.map(({ column }) => column));
    const rows = values[0]?.length ?? 0;
    for (const end = Math.min(rows, this.#row + Math.min(limit, ROWS_PER_CALL)); this.#row < end; this.#row++) {
      const record = { ...template };
      try {
        fields.forEach(({ column, read }, index) => (record[column.name] = read(values[index]?.[this.#row])));
      } catch (error) {
        if (!(error instanceof Malformed)) throw error;
        const raw = Object.fromEntries(
          fields.map(({ column }, index) => [column.name, plain(values[index]?.[this.#row])]),
        );
        output.reject({
          raw,
          reason: error.message,
          origin: `${input.name}, row ${this.#group.firstRow + this.#row + 1}`,
        });
        continue;
      }
      output.collect(record as T);
    }
    return this.#row < rows ? this.#place() : { consumed: this.bytes.length };
  }

  #place(): DecodeProgress {
    return { consumed: 0, state: this.#row === 0 ? undefined : ([this.#row, this.#checksum] satisfies Place) };
  }
}

/** A bad record is often written as JSON, which has no bigint. */
const plain = (value: unknown): unknown =>
  typeof value === "bigint" || typeof value === "symbol" ? String(value) : value;

import { checkOptions, FatalError, type Sink } from "penstock";
import { checkNameList } from "../names.js";
import type { Action } from "./batch.js";
import { shown } from "./line-encoder.js";
import { COMMIT_OPTIONS, stagedSink, type PostgresCommitOptions } from "./staged-sink.js";

/** The options of {@link postgresSink}. */
export interface PostgresSinkOptions<Row> extends PostgresCommitOptions {
  /** "table" or "schema.table", in the case that it has in the database. */
  table: string;
  /** Upsert on these columns: the last write wins, and columns that a row lacks stay as they are. Default: append. */
  key?: readonly string[];
  /** With `key`: rows for which this holds are deleted. Only their key is read. */
  deleteWhen?(row: Row): boolean;
}

/**
 * Appends, upserts or deletes rows exactly once, on a server with default settings. Fields go to the columns of the
 * same names. All the rows of a checkpoint appear in one transaction.
 *
 * @example
 * ```ts
 * totals.sinkTo(postgresSink({ connection, table: "totals", key: ["airport"] }));
 * ```
 */
export function postgresSink<Row extends object>(options: PostgresSinkOptions<Row>): Sink<Row> {
  checkOptions("postgresSink", options, { ...COMMIT_OPTIONS, table: "string", key: "any?", deleteWhen: "function?" });
  const { table, key, deleteWhen } = options;
  if (key !== undefined) checkNameList("postgresSink", "key", key);
  else if (deleteWhen) throw new FatalError('postgresSink: option "deleteWhen" needs a "key" to find the rows by.');

  const target = { name: table, key: key ?? [], deletes: deleteWhen !== undefined };
  const write = key ? "upsert" : "insert";
  const actionFor = (row: Row): Action => {
    try {
      return typeof row === "object" && row !== null && deleteWhen?.(row) ? "delete" : write;
    } catch (cause) {
      throw new FatalError(`The deleteWhen of the sink for ${table} threw at ${shown(row)}: ${String(cause)}`, {
        cause,
      });
    }
  };
  return stagedSink<Row>("postgresSink", options, {
    targets: [target],
    targetOf: () => target,
    encode: (row, position, encoder) => encoder.line(position, actionFor(row), row),
  });
}

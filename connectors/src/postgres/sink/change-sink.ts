import { checkOptions, type Sink } from "penstock";
import type { Change } from "../change.js";
import { checkNameList } from "../names.js";
import { BadRow, shown, type LineEncoder } from "./line-encoder.js";
import { COMMIT_OPTIONS, stagedSink, type PostgresCommitOptions } from "./staged-sink.js";
import type { TargetSpec } from "./target.js";

/** The options of {@link postgresChangeSink}. */
export interface PostgresChangeSinkOptions extends PostgresCommitOptions {
  /** The tables to write to: a list if they have the names that the changes give, or else a map from those names. */
  tables: readonly string[] | Readonly<Record<string, string>>;
}

/**
 * Applies changes exactly once, by each table's primary key: inserts, updates, deletes, new keys and truncation. Put no
 * `keyBy` or `rebalance` between the source and this sink, for those would deal one table's changes out of order.
 *
 * @example
 * ```ts
 * const tables = ["customers", "orders"];
 * job.source(postgresCdcSource({ connection: from, tables })).sinkTo(postgresChangeSink({ connection: to, tables }));
 * ```
 */
export function postgresChangeSink<Row extends object = Record<string, unknown>>(
  options: PostgresChangeSinkOptions,
): Sink<Change<Row>> {
  checkOptions("postgresChangeSink", options, { ...COMMIT_OPTIONS, tables: "object" });
  const { tables } = options;
  checkNameList("postgresChangeSink", "tables", Object.values(tables));
  const targets = new Map(
    Object.entries(tables).map(([from, name]): [string, TargetSpec] => [
      Array.isArray(tables) ? name : from,
      { name, key: "primary", deletes: true },
    ]),
  );
  return stagedSink<Change<Row>>("postgresChangeSink", options, {
    targets: [...targets.values()],
    targetOf(change) {
      const target = targets.get(change?.table);
      if (target) return target;
      throw new BadRow(`the change is for the table ${shown(change?.table)}, which is not among the sink's "tables"`);
    },
    encode,
  });
}

function encode(change: Change<object>, position: number, encoder: LineEncoder): void {
  const { op, before, after } = change;
  if (op === "truncate") return encoder.line(position, "truncate", {});
  if (op === "delete") return encoder.line(position, "delete", before);
  if (op !== "snapshot" && op !== "insert" && op !== "update") throw new BadRow(`${shown(op)} is no "op" of a change`);
  if (!before || !encoder.changesKey(before, after)) return encoder.line(position, "upsert", after);
  // A delete and an insert go in bulk, but would lose the columns that `after` lacks, and set off foreign keys.
  const isReplaceable = encoder.isWhole(after) && !encoder.target.isReferenced;
  encoder.line(position, isReplaceable ? "delete" : "leave", before);
  encoder.line(position, isReplaceable ? "upsert" : "arrive", after);
}

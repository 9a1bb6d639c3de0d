import { setTimeout as sleep } from "node:timers/promises";
import { FatalError, type Logger } from "penstock";
import { isInteger, TYPE } from "../column-codec.js";
import { quoted } from "../names.js";
import { outlastOpenTransactions } from "../scan/open-transactions.js";
import type { Session } from "../session.js";
import { columnOf, type Column, type Table } from "../table.js";

/** A transaction reads the clock a moment before it shows in pg_locks. */
const START_LAG_MS = 50;

/** Finds values of a growing column at or below which no row can still appear. */
export class Horizon {
  private constructor(
    private readonly session: Session,
    private readonly table: Table,
    private readonly column: Column,
    private readonly sequences: number[],
  ) {}

  /** Fails unless the column grows in a way that can be followed. */
  static async of(session: Session, table: Table, name: string): Promise<Horizon> {
    const column = columnOf(table, name);
    const label = `the column ${quoted(name)} of ${table.name}`;
    // Without a zone there is no telling when a whole second is over.
    const isTime = column.typeId === TYPE.timestamptz || /^timestamp(\(6\))? without/.test(column.type);
    if (!isTime && !isInteger(column.typeId)) {
      throw new FatalError(
        `Cannot follow ${label}, which is ${column.type}. Follow a number from a sequence, or a timestamptz:\n` +
          `  ALTER TABLE ${table.sql} ADD position bigint GENERATED ALWAYS AS IDENTITY UNIQUE;`,
      );
    }
    if ((await session.value("SELECT pg_is_in_recovery()")) === "t")
      throw new FatalError(
        `Cannot follow ${label} on a standby, which does not see open transactions. Use the primary.`,
      );
    const sequences = await session.objects<{ id: number; name: string; cache: number }>(
      `SELECT seqrelid::int8 AS id, seqrelid::regclass AS name, seqcache AS cache FROM pg_sequence
       WHERE seqrelid = pg_get_serial_sequence($1, $2)::regclass OR seqrelid IN (
         SELECT refobjid FROM pg_depend JOIN pg_attrdef d ON (classid, objid) = ('pg_attrdef'::regclass, d.oid)
         JOIN pg_attribute ON (attrelid, attnum) = (adrelid, adnum) WHERE adrelid = $1::regclass AND attname = $2)`,
      [table.sql, name],
    );
    const cached = sequences.find(({ cache }) => cache > 1);
    if (cached) {
      throw new FatalError(
        `Cannot follow ${label}: sessions cache numbers of its sequence, and so use them out of order. Run:\n` +
          `  ALTER SEQUENCE ${cached.name} CACHE 1;`,
      );
    }
    return new Horizon(
      session,
      table,
      column,
      sequences.map(({ id }) => id),
    );
  }

  /**
   * Notes the highest value, and then outlasts every transaction that may hold a lower one. For a sequence those have
   * a lock on it. For a time they may be any, because `now()` is when a transaction began.
   */
  async find(context: { signal: AbortSignal; log: Logger }): Promise<string | null> {
    const { session, table, column, sequences } = this;
    const name = quoted(column.name);
    const isPast = column.typeId === TYPE.timestamptz ? `${name} < now()::${column.type}` : "true";
    const highest = await session.value(`SELECT max(${name}) FROM ${table.ownRows} WHERE ${isPast}`);
    if (highest === null) return null;
    const includesOthers = !isInteger(column.typeId);
    if (includesOthers) await sleep(START_LAG_MS, undefined, { signal: context.signal });
    await outlastOpenTransactions(session, { tables: [table], sequences, includesOthers }, context);
    return highest;
  }
}

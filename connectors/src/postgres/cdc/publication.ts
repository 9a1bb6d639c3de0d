import { FatalError } from "penstock";
import { quoted } from "../names.js";
import { sqlState, type Session } from "../session.js";
import { addKeySql, rowKeyOf, type Table } from "../table.js";

/** Another job has just made it. */
const DUPLICATE = /^(42710|23505)$/;

/** The key that the log gives for an old row, and so the one that a snapshot must be cut by. */
export const identityKeyOf = (table: Table): string[] =>
  table.uniqueKeys.find(({ isReplicaIdentity }) => isReplicaIdentity)?.columns ?? rowKeyOf(table);

/** Once a table with no replica identity is published, Postgres refuses the application's updates and deletes. */
export async function checkPublishable(session: Session, table: Table): Promise<void> {
  const parts = await session.objects<{ sql: string; isFull: boolean; key: string | null; isLogged: boolean }>(
    `SELECT c.oid::regclass AS sql, relreplident = 'f' AS "isFull", relpersistence = 'p' AS "isLogged", (
       SELECT string_agg(quote_ident(attname), ', ' ORDER BY attname) FROM pg_index
       JOIN pg_attribute ON attrelid = indrelid AND attnum = ANY ((indkey::int2[])[0:indnkeyatts - 1])
       WHERE indrelid = c.oid AND indisvalid AND indimmediate
         AND CASE relreplident WHEN 'd' THEN indisprimary WHEN 'i' THEN indisreplident END) AS key
     FROM pg_class c WHERE c.oid = $1 OR c.oid IN (SELECT relid FROM pg_partition_tree($1::oid) WHERE isleaf)
     ORDER BY c.oid <> $1`,
    [table.id],
  );
  const [root] = parts;
  for (const { sql, isFull, key, isLogged } of parts) {
    const full = `ALTER TABLE ${sql} REPLICA IDENTITY FULL;`;
    if (!isLogged)
      throw new FatalError(
        `${sql} is not logged, so it has no changes to read. Run:\n  ALTER TABLE ${sql} SET LOGGED;`,
      );
    if (!isFull && key === null) {
      throw new FatalError(
        `${sql} has no replica identity, so to publish it would make every UPDATE and DELETE on it fail. Run:\n  ` +
          (table.uniqueKeys.length === 0 ? addKeySql(table) : full),
      );
    }
    if (!isFull && key !== root?.key)
      throw new FatalError(`The partition ${sql} logs less of an old row than ${table.name} does. Run:\n  ${full}`);
  }
}

export async function createPublicationIfMissing(
  session: Session,
  name: string,
  tables: readonly Table[],
): Promise<void> {
  if (await findPublication(session, name)) return;
  const list = tables.map(({ ownRows }) => ownRows).join(", ");
  const create = `CREATE PUBLICATION ${quoted(name)} FOR TABLE ${list} WITH (publish_via_partition_root = true)`;
  try {
    await session.run(create);
  } catch (error) {
    if (DUPLICATE.test(sqlState(error))) return;
    if (!(error instanceof FatalError)) throw error;
    throw new FatalError(
      `Cannot create a publication: ${error.message}. Give the source publication: "${name}", and as the tables' owner run:\n  ${create};`,
    );
  }
}

/** Returns whether it exists. Fails if it would leave out some change to the tables. */
export async function checkPublication(session: Session, name: string, tables: readonly Table[]): Promise<boolean> {
  const found = await findPublication(session, name);
  if (!found) return false;
  const alter = `ALTER PUBLICATION ${quoted(name)}`;
  const refuse = (problem: string, sql: string): FatalError =>
    new FatalError(`The publication ${quoted(name)} ${problem}. Run:\n  ${sql};`);
  if (!found.hasAllActions)
    throw refuse("leaves out some kinds of change", `${alter} SET (publish = 'insert, update, delete, truncate')`);
  if (!found.isByRoot && tables.some(({ isPartitioned }) => isPartitioned))
    throw refuse("names partitions, not their table", `${alter} SET (publish_via_partition_root = true)`);
  for (const { id, name: table, ownRows } of tables) {
    // Postgres 14 has neither row filters nor column lists.
    const isPartial = await session.value(
      `SELECT to_jsonb(t) ->> 'rowfilter' IS NOT NULL OR EXISTS (SELECT FROM pg_publication_rel r
         WHERE (prpubid, prrelid) = ($3, $2) AND to_jsonb(r) ->> 'prattrs' IS NOT NULL)
       FROM pg_publication_tables t JOIN pg_class c ON c.oid = $2 JOIN pg_namespace n ON n.oid = c.relnamespace
       WHERE (pubname, schemaname, tablename) = ($1, nspname, relname)`,
      [name, id, found.id],
    );
    const add = `${alter} ADD TABLE ${ownRows}`;
    if (isPartial === null) throw refuse(`does not hold ${table}`, add);
    if (isPartial === "t")
      throw refuse(`has only some rows or columns of ${table}`, `${alter} DROP TABLE ${ownRows}; ${add}`);
  }
  return true;
}

interface Publication {
  readonly id: number;
  readonly hasAllActions: boolean;
  readonly isByRoot: boolean;
}

async function findPublication(session: Session, name: string): Promise<Publication | undefined> {
  const [found] = await session.objects<Publication>(
    `SELECT oid::int8 AS id, pubinsert AND pubupdate AND pubdelete AND pubtruncate AS "hasAllActions", pubviaroot AS "isByRoot"
     FROM pg_publication WHERE pubname = $1`,
    [name],
  );
  return found;
}

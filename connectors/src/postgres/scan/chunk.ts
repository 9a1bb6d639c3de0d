import { FatalError } from "penstock";
import { listed } from "../names.js";
import type { Session } from "../session.js";
import { columnOf, type Table } from "../table.js";

/** The text of each column of a key. Only the server compares keys, for their order depends on types and collations. */
export type Key = readonly string[];

/** A split: a range of one table's keys. The first and the last are open, so that together they cover any key. */
export interface Chunk {
  readonly kind: "chunk";
  readonly id: string;
  readonly table: string;
  readonly key: readonly string[];
  /** The position: the last key that was emitted, or the end of the chunk before. */
  after: Key | null;
  readonly upTo: Key | null;
}

/** How much is read at a time. Tests make both small. */
export interface ScanSizes {
  readonly chunkBytes: number;
  readonly pageRows: number;
}

export const USUAL_SIZES: ScanSizes = { chunkBytes: 32 * 1024 * 1024, pageRows: 5000 };

/** Every checkpoint lists the chunks, so those of a huge table grow instead. */
const MAX_CHUNKS = 512;
const PAGES_SAMPLED_PER_CHUNK = 16;
const PAGE_BYTES = 8192;

/** Cuts a table at the quantiles of a sample of its keys, which works for any type and any spread. */
export async function planChunks(
  session: Session,
  table: Table,
  key: readonly string[],
  { chunkBytes, parallelism }: { chunkBytes: number; parallelism: number },
): Promise<Chunk[]> {
  const bytes = Number(
    await session.value(
      `SELECT greatest(pg_relation_size($1::oid), (SELECT sum(pg_relation_size(relid)) FROM pg_partition_tree($1::oid)))`,
      [table.id],
    ),
  );
  const count = Math.min(MAX_CHUNKS, Math.max(parallelism, Math.ceil(bytes / chunkBytes)));
  const percent = Math.min(100, (100 * Math.max(count * PAGES_SAMPLED_PER_CHUNK, 256) * PAGE_BYTES) / (bytes + 1));
  const names = listed(key);
  const cuts = (await session.rows(
    `SELECT ${names} FROM (
       SELECT ${names}, row_number() OVER (ORDER BY ${names}) AS "penstock place", count(*) OVER () AS "penstock rows"
       FROM ${table.ownRows} TABLESAMPLE SYSTEM (${percent})) sample
     WHERE "penstock place" % ceil("penstock rows"::numeric / ${count}) = 0 AND "penstock place" < "penstock rows"
     ORDER BY ${names}`,
  )) as Key[];
  return [null, ...cuts].map((after, index) => ({
    kind: "chunk",
    id: `${table.name}/${index}`,
    table: table.name,
    key,
    after,
    upTo: cuts[index] ?? null,
  }));
}

/** Positions mean nothing once the key that they are in has gone. */
export function checkKey(table: Table, key: readonly string[]): void {
  const isUnique = table.uniqueKeys.some(({ columns }) => columns.every((name) => key.includes(name)));
  if (isUnique && key.every((name) => columnOf(table, name).isNotNull)) return;
  throw new FatalError(
    `The job reads ${table.name} by (${listed(key)}), which is no longer a key of it. Start the job afresh, or run:\n` +
      `  ALTER TABLE ${table.sql} ADD PRIMARY KEY (${listed(key)});`,
  );
}

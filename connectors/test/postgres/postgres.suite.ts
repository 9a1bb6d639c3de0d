// Run with POSTGRES_URL set to the superuser of a server that has wal_level = logical, and that may be filled with tables.
import { postgresCdcSource, postgresSink, postgresSource, type Change } from "penstock/postgres";
import { sinkSuite, sourceSuite, type Scenario, type TestRecord } from "penstock/testing";
import pg from "pg";

interface Target {
  /** Of its schema, and of its slot and publication. */
  name: string;
  /** Through the proxy. */
  connection: string;
}

const url = process.env.POSTGRES_URL ?? "";
let pool: pg.Pool | undefined;
const query = (text: string, values?: unknown[]) =>
  (pool ??= new pg.Pool({ connectionString: url, allowExitOnIdle: true })).query(text, values);

const COLUMNS = "id text, partition int, sequence int, timestamp float8, payload text";

const fixture = (more: string) =>
  ({
    patience: "20s",
    async setUp({ name, proxy }: Scenario): Promise<Target> {
      await query(`CREATE SCHEMA ${name}; CREATE TABLE ${name}.records (${COLUMNS} ${more})`);
      const through = new URL(url);
      through.port = `${(await proxy({ host: through.hostname, port: Number(through.port) })).port}`;
      return { name, connection: through.href };
    },
    async tearDown({ name }: Target) {
      const slot = "FROM pg_replication_slots WHERE slot_name = $1";
      await query(`SELECT pg_terminate_backend(active_pid, 5000) ${slot}`, [name]);
      await query(`SELECT pg_drop_replication_slot(slot_name) ${slot}`, [name]);
      await query(`DROP PUBLICATION IF EXISTS ${name}; DROP SCHEMA ${name} CASCADE`);
    },
  }) as const;

/** Rows come in the order of the key, which is that of their time, but ranges of it are read side by side. */
const source = {
  ...fixture(", position bigserial UNIQUE, PRIMARY KEY (timestamp, id)"),
  ordered: false,
  async append({ name }: Target, _: number, records: readonly TestRecord[]) {
    const rows = `jsonb_to_recordset($1) AS given (${COLUMNS})`;
    await query(`INSERT INTO ${name}.records SELECT * FROM ${rows}`, [JSON.stringify(records)]);
  },
};

export default [
  sinkSuite({
    // No key, which would hide duplicates.
    ...fixture(""),
    name: "postgres sink",
    createSink: ({ name, connection }) => postgresSink({ connection, table: `${name}.records`, workSchema: name }),
    readCommitted: async ({ name }) => (await query(`TABLE ${name}.records`)).rows,
    async listPending({ name }) {
      const staging = "SELECT tablename FROM pg_tables WHERE schemaname = $1 AND tablename ~ '_\\d+$'";
      return (await query(staging, [name])).rows.map(({ tablename }) => tablename);
    },
  }),
  sourceSuite({
    ...source,
    name: "postgres source",
    createSource: ({ name, connection }) => postgresSource<TestRecord>({ connection, table: `${name}.records` }),
  }),
  sourceSuite({
    ...source,
    name: "following postgres source",
    createSource: ({ name, connection }) =>
      postgresSource<TestRecord>({
        connection,
        table: `${name}.records`,
        follow: { column: "position", every: "25ms" },
      }),
  }),
  sourceSuite({
    ...source,
    name: "postgres cdc source",
    createSource: ({ name, connection }) =>
      postgresCdcSource<TestRecord>({ connection, tables: [`${name}.records`], slot: name, publication: name }),
    toRecord: ({ after }: Change<TestRecord>) => after as TestRecord,
  }),
];

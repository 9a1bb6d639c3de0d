import { execFile } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { ServiceUnavailableError } from "penstock/testing/services";
import pg from "pg";

const PRUNE = fileURLToPath(new URL("prune.sql", import.meta.url));

/** A database with pgbench's tables. */
export class Bank {
  constructor(readonly url: string) {}

  static async create(server: string, name: string, { isEmpty }: { isEmpty: boolean }): Promise<Bank> {
    await new Bank(server).ask(`CREATE DATABASE ${name}`);
    const bank = new Bank(Object.assign(new URL(server), { pathname: name }).href);
    await bank.#pgbench(["--initialize", `--init-steps=${isEmpty ? "tp" : "tGp"}`]);
    // The history has no key, and to publish it so would make Postgres refuse to delete from it.
    await bank.ask("ALTER TABLE pgbench_history ADD id bigserial PRIMARY KEY");
    return bank;
  }

  /** The first value of the result. */
  async ask(sql: string, values?: unknown[]): Promise<unknown> {
    const client = new pg.Client(this.url);
    await client.connect();
    const { rows } = await client.query({ text: sql, values, rowMode: "array" }).finally(() => client.end());
    return rows[0]?.[0];
  }

  async count(from: string): Promise<number> {
    return Number(await this.ask(`SELECT count(*) FROM ${from}`));
  }

  /** Runs pgbench until the returned function is called, and starts it again when it loses the server. */
  keepBusy(): () => Promise<void> {
    let isWanted = true;
    const load = ["--no-vacuum", "--client=3", "--rate=200", "--time=2", "--builtin=tpcb-like@9", `--file=${PRUNE}@1`];
    const done = (async () => {
      while (isWanted) await this.#pgbench(load).catch(() => sleep(100));
    })();
    return () => ((isWanted = false), done);
  }

  /** How many rows of a table are only here or only there. */
  async differenceFrom(other: Bank, table: string): Promise<number> {
    const theirs = await other.ask(`SELECT json_agg(t)::text FROM ${table} t`);
    const sql = `WITH theirs AS (SELECT * FROM json_populate_recordset(NULL::${table}, $1))
      SELECT count(*) FROM ((TABLE ${table} EXCEPT ALL TABLE theirs) UNION ALL (TABLE theirs EXCEPT ALL TABLE ${table})) odd`;
    return Number(await this.ask(sql, [theirs]));
  }

  async #pgbench(args: string[]): Promise<void> {
    const { password, href } = new URL(this.url);
    const env = { ...process.env, PGPASSWORD: password };
    await promisify(execFile)("pgbench", [...args, href.replace(`:${password}@`, "@")], { env }).catch((error) => {
      if ((error as NodeJS.ErrnoException).code !== "ENOENT") throw error;
      throw new ServiceUnavailableError(
        "pgbench was not found. Install it: apt install postgresql, or brew install postgresql.",
      );
    });
  }
}

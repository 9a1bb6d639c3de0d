import { DataLossError, FatalError, type CheckpointInfo, type ConnectorContext, type GlobalCommitter } from "penstock";
import { sqlState, type Session } from "../session.js";
import { BatchApplier, type Refusal } from "./batch-applier.js";
import { stagingTableOf, type Batch } from "./batch.js";
import { isCommitted, Ledger, withCommitted } from "./ledger.js";
import { explanationOf, isRowError } from "./row-errors.js";

export interface Commit extends CheckpointInfo {
  readonly batches: readonly Batch[];
}

/** Commits all the batches of a checkpoint in one transaction, together with the ledger's note that it has. */
export class LedgerCommitter implements GlobalCommitter<Batch, Commit> {
  readonly #ledger: Ledger;

  constructor(
    private readonly session: Session,
    private readonly schema: string,
    private readonly onViolation: "stop" | "set-aside",
    private readonly context: ConnectorContext,
  ) {
    this.#ledger = new Ledger(session, schema, context);
  }

  combine(batches: Batch[], { checkpointId }: CheckpointInfo): Commit {
    return { checkpointId, batches: batches.toSorted((a, b) => a.attempt - b.attempt || a.sequence - b.sequence) };
  }

  async commit(commits: Commit[]): Promise<void> {
    for (const commit of commits) {
      const reasons = await this.session.transaction(() => this.#commit(commit)).catch((error) => explain(error));
      if (reasons.length === 0) continue;
      this.context.metrics.counter("rows_set_aside").add(reasons.length);
      this.context.log.warn(
        `Set ${reasons.length} refused row(s) aside in ${this.#ledger.refused}. The first: ${reasons[0]}`,
      );
    }
  }

  close(): Promise<void> {
    return this.session.close();
  }

  /** Returns why rows were set aside. */
  async #commit({ checkpointId, batches: all }: Commit): Promise<string[]> {
    const { session } = this;
    const before = await this.#ledger.lock();
    const batches = all.filter((batch) => !isCommitted(batch, before));
    if (batches.length === 0) return [];
    await this.#ledger.checkFence();
    if (before && checkpointId < before.checkpointId) {
      throw new FatalError(
        `Postgres has this job's output up to checkpoint ${before.checkpointId}, but the job is at ${checkpointId}. ` +
          "Its state is an old copy, and to go on would write rows twice. Use the newest state, or start afresh.",
      );
    }
    const tables = batches.map((batch) => stagingTableOf(this.schema, this.context.id, batch));
    await this.#checkPresent(tables);

    const appliers = (): BatchApplier[] =>
      batches.map((batch, index) => new BatchApplier(session, batch, tables[index] as string));
    const failure = await session.tentatively(async () => {
      for (const applier of appliers()) await applier.applyAtOnce();
      await session.run("SET CONSTRAINTS ALL IMMEDIATE");
    }, isRowError);
    const reasons: string[] = [];
    if (failure) {
      await session.run("SET CONSTRAINTS ALL IMMEDIATE");
      for (const applier of appliers())
        await applier.applyInOrder(async (refusal) => void reasons.push(await this.#setAside(refusal)));
    }
    let committed = before;
    for (const batch of batches) committed = withCommitted(committed, batch, checkpointId);
    await this.#ledger.record(committed as NonNullable<typeof committed>);
    await session.run(`DROP TABLE ${tables.join(", ")}`);
    return reasons;
  }

  async #checkPresent(tables: string[]): Promise<void> {
    const gone = await this.session.value("SELECT name FROM unnest($1::text[]) name WHERE to_regclass(name) IS NULL", [
      tables,
    ]);
    if (gone === null) return;
    throw new DataLossError(
      `The staging table ${gone} is gone, and its rows were never committed. It was dropped, or this is another ` +
        "server, or one that lost commits in a failover. Start the job afresh, or from a savepoint.",
    );
  }

  async #setAside({ table, action, data, error }: Refusal): Promise<string> {
    const reason = explanationOf(error);
    if (this.onViolation === "stop") {
      throw new FatalError(
        `${table} refuses the ${action} of ${data.slice(0, 500)}: ${reason}.\n` +
          "Nothing of this checkpoint is committed, and nothing is lost. Put the table right and run the job again, or " +
          `give the sink onViolation: "set-aside", which moves such rows to ${this.#ledger.refused}.`,
      );
    }
    await this.session.run(
      `INSERT INTO ${this.#ledger.refused} (sink, target, action, data, code, reason) VALUES ($1, $2, $3, $4, $5, $6)`,
      [this.context.id, table, action, data, error.code, reason],
    );
    return reason;
  }
}

/** Class 42 is SQL that no longer fits the schema, which no restart mends. */
function explain(error: unknown): never {
  if (error instanceof FatalError || !sqlState(error).startsWith("42")) throw error;
  throw new FatalError(
    `Staged rows no longer fit their table: ${(error as Error).message}. Undo the change to it, and run the job again.`,
    { cause: error },
  );
}

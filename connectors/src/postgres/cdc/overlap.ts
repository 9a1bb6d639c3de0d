import { FatalError } from "penstock";
import type { Change } from "../change.js";
import type { Row } from "../column-codec.js";
import type { Key } from "../scan/chunk.js";
import type { Session } from "../session.js";
import type { StreamTail } from "./cdc-splits.js";
import { parseLsn, type LsnText } from "./lsn.js";
import type { Run, Transaction } from "./run.js";
import { TableViews } from "./table-views.js";
import type { Sees } from "./visibility.js";

/** A change that some of its table's views saw and others did not, so that its keys decide. */
interface Doubt {
  readonly run: Run;
  readonly index: number;
  readonly oldKey: Key;
  readonly newKey: Key;
}

/**
 * The stream starts before the snapshot, and each chunk was read at a moment of its own. This takes out of the stream
 * exactly what the chunk of each row's key holds already.
 */
export class Overlap {
  readonly #tables: Map<string, TableViews>;
  /** No view saw a transaction that commits from here on. Undefined once the stream is there. */
  #end: bigint | undefined;
  #repairBefore: bigint;

  constructor(
    private readonly session: Session,
    tail: StreamTail,
    /** Updates that left out a large value. */
    private readonly partial: Pick<WeakSet<Change>, "has">,
  ) {
    this.#tables = new Map(tail.tables.map((table) => [table.name, new TableViews(session, table)]));
    for (const { before } of tail.tables.flatMap(({ views }) => views.flat()))
      if (parseLsn(before) > (this.#end ?? 0n)) this.#end = parseLsn(before);
    this.#repairBefore = parseLsn(tail.repairBefore ?? "0/0");
  }

  /** Changes the runs in place. */
  async remove(runs: readonly Run[]): Promise<void> {
    const halves = new Set<Change>();
    if (this.#end !== undefined) await this.#filter(runs, halves);
    for (const run of runs) {
      if (!run.transaction || (halves.size === 0 && run.transaction.commit >= this.#repairBefore)) continue;
      for (const [index, change] of run.changes.entries())
        if (change && (halves.has(change) || this.#mayLackValues(run, change))) await this.#repair(run, index);
    }
  }

  async #filter(runs: readonly Run[], halves: Set<Change>): Promise<void> {
    const doubts = new Map<TableViews, Doubt[]>([...this.#tables.values()].map((views) => [views, []]));
    const endViews = async (run: Run, index: number, names: string[]): Promise<void> => {
      for (const views of names.map((name) => this.#viewsOf(name))) {
        await this.#decide(views, doubts.get(views)?.splice(0) ?? [], halves);
        views.forget();
      }
      (run.endsViews ??= new Map()).set(index, names);
    };
    for (const run of runs) {
      const { transaction, changes } = run;
      if ((transaction?.commit ?? run.end ?? 0n) >= (this.#end as bigint)) {
        this.#end = undefined;
        return endViews(run, -1, [...this.#tables.keys()]);
      }
      for (const [index, change] of (changes as Change[]).entries()) {
        const views = this.#viewsOf(change.table);
        const seenBy = views.seenBy(transaction as Transaction);
        if (seenBy === "all") changes[index] = null;
        // It wipes out all the chunks, also those read after it, so every later change must follow.
        else if (change.op === "truncate") await endViews(run, index, [change.table]);
        else if (seenBy === "some") doubts.get(views)?.push({ run, index, ...keysOf(views, change) });
      }
    }
    for (const [views, list] of doubts) await this.#decide(views, list, halves);
  }

  /** A row that gets a new key may cross into a chunk that was read at another time: half of that change is then due. */
  async #decide(views: TableViews, doubts: readonly Doubt[], halves: Set<Change>): Promise<void> {
    if (doubts.length === 0) return;
    const keys = [...new Set(doubts.flatMap(({ oldKey, newKey }) => [oldKey, newKey]))];
    const found = await views.viewsOf(keys);
    const sees = new Map(keys.map((key, index) => [key, found[index] as Sees]));
    for (const { run, index, oldKey, newKey } of doubts) {
      const change = run.changes[index] as Change;
      const [hasLeft, hasArrived] = [oldKey, newKey].map((key) => sees.get(key)?.(run.transaction as Transaction));
      const { table, before, after } = change;
      if (hasLeft && hasArrived) run.changes[index] = null;
      else if (hasArrived) run.changes[index] = { table, op: "delete", before: before as Row, after: null };
      else if (hasLeft) {
        const insert: Change = { table, op: "insert", before: null, after: after as Row };
        run.changes[index] = insert;
        if (this.partial.has(change)) halves.add(insert);
      }
    }
  }

  #mayLackValues({ transaction }: Run, change: Change): boolean {
    return (
      (transaction as Transaction).commit < this.#repairBefore && change.before !== null && this.partial.has(change)
    );
  }

  /**
   * Neither the snapshot nor the log has the large values of such a row, so they are read from the table. The row may
   * have moved on by now, and then one of the key changes up to this moment finds it.
   */
  async #repair(run: Run, index: number): Promise<void> {
    const change = run.changes[index] as Change;
    const views = this.#viewsOf(change.table);
    const current = await views.currentRow(keysOf(views, change).newKey);
    run.changes[index] = { ...change, after: { ...current, ...change.after } } as Change;
    run.repairBefore = (await this.session.value("SELECT pg_current_wal_insert_lsn()")) as LsnText;
    this.#repairBefore = parseLsn(run.repairBefore);
  }

  #viewsOf(table: string): TableViews {
    return this.#tables.get(table) as TableViews;
  }
}

function keysOf(views: TableViews, { table, before, after }: Change): Pick<Doubt, "oldKey" | "newKey"> {
  const [oldKey, newKey] = [views.keyOf(before), views.keyOf(after)];
  const key = oldKey ?? newKey;
  if (key) return { oldKey: key, newKey: newKey ?? key };
  throw new FatalError(`The key of ${table} was altered during its snapshot. Start the job afresh, with --fresh.`);
}

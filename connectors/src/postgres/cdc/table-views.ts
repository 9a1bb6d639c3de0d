import { parameterText, rowDecoder, type Row } from "../column-codec.js";
import { listed } from "../names.js";
import type { Key } from "../scan/chunk.js";
import type { Session } from "../session.js";
import { columnOf, describeTable, type Table } from "../table.js";
import type { CapturedTable, View } from "./cdc-splits.js";
import type { Transaction } from "./run.js";
import { visibilityOf, type Sees } from "./visibility.js";

/** What the snapshot of one table saw, and the questions about it that only the server can answer. */
export class TableViews {
  #views: View[];
  #sees: Sees[];
  #table: Table | undefined;
  #last: { transaction: Transaction; seenBy: "all" | "some" | "none" } | undefined;

  constructor(
    private readonly session: Session,
    private readonly captured: CapturedTable,
  ) {
    this.#views = captured.views.flat();
    this.#sees = this.#views.map(visibilityOf);
  }

  forget(): void {
    [this.#views, this.#sees, this.#last] = [[], [], undefined];
  }

  seenBy(transaction: Transaction): "all" | "some" | "none" {
    if (this.#last?.transaction !== transaction) {
      const count = this.#sees.filter((sees) => sees(transaction)).length;
      this.#last = { transaction, seenBy: count === 0 ? "none" : count === this.#sees.length ? "all" : "some" };
    }
    return this.#last.seenBy;
  }

  /** Undefined if the row lacks part of it. */
  keyOf(row: Row | null): Key | undefined {
    const values = this.captured.key.map((name) => row?.[name] ?? null);
    return values.includes(null) ? undefined : (values.map(parameterText) as Key);
  }

  /** For each key, what the view that covers it saw. The server sorts the keys in among the starts of the views. */
  async viewsOf(keys: readonly Key[]): Promise<Sees[]> {
    const sees = this.#sees;
    const all = [...keys, ...this.#views.slice(1).map(({ after }) => after as Key)];
    const { given, typed } = await this.#keyColumns();
    const isStart = `place > ${keys.length}`;
    const rows = await this.session.rows(
      `SELECT starts FROM (SELECT place, count(*) FILTER (WHERE ${isStart}) OVER (ORDER BY ${typed}, place) AS starts
       FROM ${given}) sorted WHERE NOT ${isStart} ORDER BY place`,
      this.captured.key.map((_, part) => all.map((key) => key[part])),
    );
    return rows.map(([starts]) => sees[Number(starts)] as Sees);
  }

  /** The row that has this key now. */
  async currentRow(key: Key): Promise<Row | undefined> {
    const table = await this.#describe();
    const columns = table.columns.filter(({ isGenerated }) => !isGenerated);
    const [row] = await this.session.rows(
      `SELECT ${listed(columns.map(({ name }) => name))} FROM ${table.ownRows}
       WHERE (${listed(this.captured.key)}) = (${key.map((_, index) => `$${index + 1}`).join(", ")})`,
      [...key],
    );
    return row && rowDecoder(columns)(row);
  }

  async #keyColumns(): Promise<{ given: string; typed: string }> {
    const table = await this.#describe();
    const columns = this.captured.key.map((name) => columnOf(table, name));
    const each = (text: (index: number) => string): string => columns.map((_, index) => text(index)).join(", ");
    return {
      given: `unnest(${each((index) => `$${index + 1}::text[]`)}) WITH ORDINALITY given (${each((index) => `k${index}`)}, place)`,
      typed: each((index) => `k${index}::${columns[index]?.type} ${columns[index]?.collate}`),
    };
  }

  async #describe(): Promise<Table> {
    return (this.#table ??= await describeTable(this.session, this.captured.name));
  }
}

import { DataLossError } from "penstock";
import type { DatabaseError } from "pg";
import type { Session } from "../session.js";
import { ApplyStatements } from "./apply-statements.js";
import { POSITION, SHAPE, type Action, type Batch, type Shape } from "./batch.js";
import { isRowError } from "./row-errors.js";

/** A staged row that its table would not take. `data` is JSON. */
export interface Refusal {
  readonly table: string;
  readonly action: Action;
  readonly data: string;
  readonly error: DatabaseError;
}

/** Moves one batch into its table, within the caller's transaction. */
export class BatchApplier {
  readonly #statements: ApplyStatements;
  #isIndexed = false;

  constructor(
    private readonly session: Session,
    private readonly batch: Batch,
    private readonly staging: string,
  ) {
    this.#statements = new ApplyStatements(batch, staging);
  }

  /** In a few statements for the whole batch. Fails if any row does. */
  async applyAtOnce(): Promise<void> {
    const inserted = await this.#apply(0, this.batch.positions);
    if (inserted !== this.batch.lines) await this.#checkWhole();
  }

  /**
   * Halves what fails, down to single records. That finds the rows at fault, and also lets through those that are
   * right only in their own order, such as two that swap a unique value.
   */
  async applyInOrder(refuse: (refusal: Refusal) => Promise<void>): Promise<void> {
    await this.#checkWhole();
    await this.#index();
    const attempt = async (from: number, to: number): Promise<void> => {
      const error = await this.session.tentatively(() => this.#apply(from, to), isRowError);
      if (!error) return;
      if (to - from <= 1) return refuse(await this.#refusalAt(from, error));
      const middle = Math.floor((from + to) / 2);
      await attempt(from, middle);
      await attempt(middle, to);
    };
    await attempt(0, this.batch.positions);
  }

  /** Returns how many rows were appended. */
  async #apply(from: number, to: number): Promise<number> {
    const { session, batch } = this;
    let inserted = 0;
    for (const shape of batch.shapes.filter(({ action }) => action === "insert"))
      inserted += await session.run(this.#statements.insert(shape, this.#among(from, to)));

    const [truncation] = (await this.#find("truncate", from, to)).slice(-1);
    // Unlike TRUNCATE, this blocks no reader, and shows none an empty table too early.
    if (truncation) await session.run(`DELETE FROM ${batch.table}`);
    let start = truncation ? truncation.position + 1 : from;
    for (const { position, shape } of await this.#find("arrive", start, to)) {
      await this.#index();
      await this.#merge(start, position);
      const moved = await session.run(this.#statements.move(shape, position));
      if (moved === 0) await session.run(this.#statements.insert(shape, this.#among(position, position + 1)));
      start = position + 1;
    }
    await this.#merge(start, to);
    return inserted;
  }

  async #merge(from: number, to: number): Promise<void> {
    if (from >= to) return;
    const { session } = this;
    const among = this.#among(from, to);
    if (this.#has("delete")) await session.run(this.#statements.delete(among));
    if (!this.#has("upsert")) return;
    const query = this.#statements.mergedShapes(among);
    const shapes = query ? (await session.rows(query)).map(([has]) => has as string) : [""];
    await session.run(this.#statements.upsert(among, shapes));
  }

  async #find(action: Action, from: number, to: number): Promise<{ position: number; shape: Shape }[]> {
    if (!this.#has(action)) return [];
    const rows = await this.session.rows(
      `SELECT ${POSITION}, ${SHAPE} FROM ${this.staging}
       WHERE ${this.#statements.is(action)} AND ${this.#among(from, to)} ORDER BY 1`,
    );
    return rows.map(([position, shape]) => ({
      position: Number(position),
      shape: this.batch.shapes[Number(shape)] as Shape,
    }));
  }

  async #refusalAt(position: number, error: DatabaseError): Promise<Refusal> {
    const lines = await this.session.rows(`SELECT ${SHAPE} FROM ${this.staging} WHERE ${POSITION} = ${position}`);
    const shapes = lines.map(([number]) => this.batch.shapes[Number(number)] as Shape);
    // Of the two lines of a changed key, the one with the new row says more.
    const shape = shapes.find(({ action }) => action === "upsert" || action === "arrive") ?? (shapes[0] as Shape);
    const data = await this.session.value(
      `SELECT coalesce(jsonb_object_agg(field.key, field.value), '{}') FROM ${this.staging} s, jsonb_each(to_jsonb(s.*)) field
       WHERE s.${POSITION} = $1 AND s.${SHAPE} = $2 AND field.key = ANY ($3)`,
      [position, this.batch.shapes.indexOf(shape), this.#statements.columnsOf(shape)],
    );
    return {
      table: this.batch.table,
      action: shape.action === "arrive" ? "upsert" : shape.action,
      data: data as string,
      error,
    };
  }

  async #checkWhole(): Promise<void> {
    const lines = Number(await this.session.value(`SELECT count(*) FROM ${this.staging}`));
    if (lines === this.batch.lines) return;
    throw new DataLossError(
      `${this.staging} holds ${lines} of the ${this.batch.lines} rows that were staged for ${this.batch.table}. ` +
        "Someone changed it, or the server lost commits in a failover. Start the job afresh, or from a savepoint.",
    );
  }

  async #index(): Promise<void> {
    if (!this.#isIndexed) await this.session.run(`CREATE INDEX ON ${this.staging} (${POSITION})`);
    this.#isIndexed = true;
  }

  #among(from: number, to: number): string {
    return from === 0 && to === this.batch.positions ? "true" : `${POSITION} >= ${from} AND ${POSITION} < ${to}`;
  }

  #has(action: Action): boolean {
    return this.batch.shapes.some((shape) => shape.action === action);
  }
}

// The SQL that moves staged lines into their target. `among` is a condition that picks the lines.
import { listed, quoted } from "../names.js";
import { POSITION, sameKey, shapeIs, type Action, type Batch, type Shape } from "./batch.js";

const [HAS, FOUND, DELETED_AT] = ['"penstock has"', '"penstock found"', '"penstock deleted"'];

export class ApplyStatements {
  /** The columns that every upsert gives, and those that only some do. */
  readonly #always: string[];
  readonly #sometimes: string[];

  constructor(
    private readonly batch: Batch,
    private readonly staging: string,
  ) {
    const upserts = batch.shapes.filter(({ action }) => action === "upsert");
    const given = batch.columns.filter((name) => upserts.some((shape) => this.#has(shape, name)));
    this.#always = given.filter((name) => upserts.every((shape) => this.#has(shape, name)));
    this.#sometimes = given.filter((name) => !this.#always.includes(name));
  }

  is(action: Action, alias?: string): string {
    return shapeIs(this.batch.shapes, (shape) => shape.action === action, alias);
  }

  /** A column that a shape lacks is not named, and so takes its default. */
  insert(shape: Shape, among: string): string {
    const only = this.batch.shapes.length > 1 ? shapeIs(this.batch.shapes, (each) => each === shape) : "true";
    return this.#insert(this.columnsOf(shape), `${this.staging} WHERE ${only} AND ${among}`);
  }

  delete(among: string): string {
    const { table, key } = this.batch;
    return `DELETE FROM ${table} t USING ${this.staging} s WHERE ${this.is("delete")} AND ${among} AND ${sameKey(key, "t", "s")}`;
  }

  /** Lists the sets of columns that the merged rows have, unless there can be only one. */
  mergedShapes(among: string): string | undefined {
    return this.#sometimes.length > 0 ? `SELECT DISTINCT ${HAS} FROM (${this.#merged(among)}) merged` : undefined;
  }

  /**
   * Not ON CONFLICT, which checks NOT NULL and draws defaults for rows that it goes on to update. The main query runs
   * before the parts that write, so `found` is settled before the table grows.
   */
  upsert(among: string, mergedShapes: readonly string[]): string {
    const { table, key, insertOnly } = this.batch;
    const isSettable = (name: string): boolean => !key.includes(name) && !insertOnly.includes(name);
    const settings = [...this.#always, ...this.#sometimes].filter(isSettable).map((name) => {
      const [column, place] = [quoted(name), this.#sometimes.indexOf(name) + 1];
      const given = `CASE substr(s.${HAS}, ${place}, 1) WHEN '1' THEN s.${column} ELSE t.${column} END`;
      return `${column} = ${place === 0 ? `s.${column}` : given}`;
    });
    const update = `UPDATE ${table} t SET ${settings.join(", ")} FROM merged s WHERE s.${FOUND} AND ${sameKey(key, "t", "s")}`;
    const inserts = mergedShapes.map((has) =>
      this.#insert(
        [...this.#always, ...this.#sometimes.filter((_, index) => has[index] === "1")],
        `merged WHERE NOT ${FOUND} AND ${HAS} = '${has}'`,
      ),
    );
    const parts = [...inserts, ...(settings.length > 0 ? [update] : [])];
    return `WITH merged AS MATERIALIZED (
        SELECT *, EXISTS (SELECT FROM ${table} t WHERE ${sameKey(key, "t", "s")}) AS ${FOUND} FROM (${this.#merged(among)}) s)
      ${parts.map((part, index) => `, part${index} AS (${part})`).join("")} SELECT count(*) FROM merged`;
  }

  /** Gives a row its new key in place, so that it keeps the columns that the change lacks. */
  move(shape: Shape, position: number): string {
    const { table, key, insertOnly } = this.batch;
    const columns = this.columnsOf(shape).filter((name) => key.includes(name) || !insertOnly.includes(name));
    return `UPDATE ${table} t SET ${columns.map((name) => `${quoted(name)} = s.${quoted(name)}`).join(", ")}
      FROM ${this.staging} s, ${this.staging} e
      WHERE s.${POSITION} = ${position} AND ${this.is("arrive", "s")}
        AND e.${POSITION} = ${position} AND ${this.is("leave", "e")} AND ${sameKey(key, "t", "e")}`;
  }

  columnsOf(shape: Shape): string[] {
    return this.batch.columns.filter((name) => this.#has(shape, name));
  }

  #insert(columns: readonly string[], source: string): string {
    const names = listed(columns);
    return `INSERT INTO ${this.batch.table} ${names && `(${names})`} OVERRIDING SYSTEM VALUE SELECT ${names} FROM ${source}`;
  }

  /** One row for each key, with the last value given for each column since the key was last deleted. */
  #merged(among: string): string {
    const { key, shapes } = this.batch;
    const ofKey = `PARTITION BY ${listed(key)}`;
    const gives = (name: string): string => shapeIs(shapes, (shape) => this.#has(shape, name));
    const latest = this.#sometimes.map(
      (name) =>
        `, first_value(${quoted(name)}) OVER (${ofKey} ORDER BY ${gives(name)} DESC, ${POSITION} DESC) AS ${quoted(name)}`,
    );
    const flags = this.#sometimes.map((name) => `(bool_or(${gives(name)}) OVER (${ofKey}))::int`);
    const lines = shapes.some(({ action }) => action === "delete")
      ? `(SELECT *, max(${POSITION}) FILTER (WHERE ${this.is("delete")}) OVER (${ofKey}) AS ${DELETED_AT}
          FROM ${this.staging} WHERE ${among}) lines WHERE ${POSITION} >= coalesce(${DELETED_AT}, 0)`
      : `${this.staging} WHERE ${among}`;
    return `SELECT DISTINCT ON (${listed(key)}) ${listed(this.#always)} ${latest.join("")},
        array_to_string(ARRAY[${flags.join(", ")}]::int[], '') AS ${HAS}
      FROM ${lines} AND ${this.is("upsert")} ORDER BY ${listed(key)}, ${POSITION} DESC`;
  }

  #has({ has }: Shape, name: string): boolean {
    return has[this.batch.columns.indexOf(name)] === "1";
  }
}

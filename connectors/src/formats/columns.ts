import { FatalError } from "penstock";
import { Malformed, show } from "./malformed.js";

/** What a cell of each type is read as. */
export interface CellTypes {
  /** The cell as it is. In CSV, spaces before it are left out only if the header has one after each delimiter. */
  string: string;
  /** In CSV, a finite decimal number. */
  number: number;
  /** A whole number of any size. */
  bigint: bigint;
  /** In CSV, "true" or "false", "yes" or "no", their first letters, "1" or "0". */
  boolean: boolean;
  /** Epoch milliseconds in the record. */
  timestamp: number;
}

/** The type of each column, by its header. A trailing "?" allows an empty cell, read as null. */
export type Columns = Record<string, keyof CellTypes | `${keyof CellTypes}?`>;

/** The record that a row with these columns is read as. */
export type Row<C extends Columns> = {
  -readonly [Name in keyof C]: C[Name] extends `${infer Type extends keyof CellTypes}?`
    ? CellTypes[Type] | null
    : CellTypes[C[Name] & keyof CellTypes];
};

export interface Column {
  readonly name: string;
  readonly type: keyof CellTypes;
  readonly optional: boolean;
}

const TYPES: readonly (keyof CellTypes)[] = ["string", "number", "bigint", "boolean", "timestamp"];

export function listColumns(where: string, columns: Columns): Column[] {
  const entries = Object.entries(columns);
  if (Array.isArray(columns) || entries.length === 0) {
    throw new FatalError(`${where}: option "columns" must give each column a type, as in { id: "number" }.`);
  }
  return entries.map(([name, declared]) => {
    const type = TYPES.find((each) => declared === each || declared === `${each}?`);
    if (type) return { name, type, optional: declared !== type };
    throw new FatalError(
      `${where}: column "${name}" has the type ${show(declared)}. ` +
        `The types are ${TYPES.join(", ")}, each with "?" if the cell may be empty.`,
    );
  });
}

const FOLDS = [
  (text: string) => text.trim(),
  (text: string) => text.trim().normalize().toLowerCase(),
  (text: string) =>
    text
      .normalize()
      .toLowerCase()
      .replace(/[\s_-]/g, ""),
];

/** The places of the names that stand for a column. Case, and what sets words apart, count only where they tell names apart. */
export function findNames(names: readonly string[], name: string): number[] {
  const matching = (fold: (text: string) => string): number[] =>
    names.flatMap((each, index) => (fold(each) === fold(name) ? [index] : []));
  return FOLDS.map(matching).find((found) => found.length > 0) ?? [];
}

/** A copy of it has each field as its own, so that assigning to "__proto__" cannot reach the prototype. */
export const blankRecord = (columns: readonly Column[]): Record<string, unknown> =>
  Object.fromEntries(columns.map(({ name }) => [name, null]));

/** Throws {@link Malformed} for what is no object. */
export function fieldsOf(record: unknown): Record<string, unknown> {
  if (typeof record === "object" && record !== null && !Array.isArray(record)) return record as Record<string, unknown>;
  throw new Malformed(`the record is ${show(record)}, not an object with a field for each column`);
}

/** Fields may come from a class, but not from `Object.prototype`, as "constructor" would. */
export function fieldOf(fields: Record<string, unknown>, name: string): unknown {
  return name in Object.prototype && !Object.hasOwn(fields, name) ? undefined : fields[name];
}

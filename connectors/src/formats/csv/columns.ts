import { FatalError } from "penstock";
import { show } from "../malformed.js";

/** What a cell of each type is read as. */
export interface CellTypes {
  /** The cell as it is. Spaces before it are left out only if the header has one after each delimiter. */
  string: string;
  /** A finite decimal number, with or without an exponent. */
  number: number;
  /** A whole number of any size. */
  bigint: bigint;
  /** "true" or "false" in any case, "1" or "0". */
  boolean: boolean;
  /** ISO 8601 in the file, and epoch milliseconds in the record. A time with no zone is UTC. */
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

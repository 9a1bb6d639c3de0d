// A batch is a staging table: what one writer has for one target at one checkpoint. All of this is stored format.
import { quoted } from "../names.js";

/** A row's key changes in two lines with one position: "leave" has the old key, and "arrive" the new row. */
export type Action = "insert" | "upsert" | "delete" | "leave" | "arrive" | "truncate";

export interface Shape {
  readonly action: Action;
  /** "1" for each of the batch's columns that the row gives, and "0" for each that it lacks. */
  readonly has: string;
}

/** The sink's committable. */
export interface Batch {
  readonly attempt: number;
  readonly subtask: number;
  /** Counts the batches of one writer, from 1. */
  readonly sequence: number;
  /** The target, in SQL. */
  readonly table: string;
  readonly key: readonly string[];
  readonly columns: readonly string[];
  /** Columns that Postgres lets no update set. */
  readonly insertOnly: readonly string[];
  readonly shapes: readonly Shape[];
  /** How many lines are staged. */
  readonly lines: number;
  /** Positions run from 0 to just below this, with gaps where records were bad. */
  readonly positions: number;
}

/** The two columns that a staging table has after those of its target. */
export const POSITION = '"penstock position"';
export const SHAPE = '"penstock shape"';

export const stagingTableOf = (
  schema: string,
  sinkId: string,
  { attempt, subtask, sequence }: Pick<Batch, "attempt" | "subtask" | "sequence">,
): string => `${quoted(schema)}.${quoted(`${sinkId}_${attempt}_${subtask}_${sequence}`)}`;

/** A condition on staged lines. */
export function shapeIs(shapes: readonly Shape[], holds: (shape: Shape) => boolean, alias = ""): string {
  const numbers = shapes.flatMap((shape, index) => (holds(shape) ? index : []));
  return `${alias && `${alias}.`}${SHAPE} = ANY ('{${numbers.join(",")}}'::int[])`;
}

export const sameKey = (key: readonly string[], a: string, b: string): string =>
  key.map((name) => `${a}.${quoted(name)} = ${b}.${quoted(name)}`).join(" AND ");

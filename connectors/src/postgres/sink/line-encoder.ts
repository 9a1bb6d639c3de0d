import { inspect } from "node:util";
import { BadValue, encoderOf, takesDigits, type Encoder, type Row } from "../column-codec.js";
import { quoted } from "../names.js";
import type { Column } from "../table.js";
import type { Action, Shape } from "./batch.js";
import { CopyBuffer } from "./copy-buffer.js";
import type { Target } from "./target.js";

/** A record that cannot be staged. Its message is the reason. */
export class BadRow extends Error {}

/** The column may have been added since the table was described. */
export class UnknownColumn extends BadRow {}

export const shown = (value: unknown): string =>
  typeof value === "string"
    ? JSON.stringify(value.length > 100 ? `${value.slice(0, 100)}…` : value)
    : inspect(value, { breakLength: Infinity, depth: 1, maxStringLength: 40, maxArrayLength: 8 }).slice(0, 200);

interface Field {
  readonly name: string;
  readonly column: Column;
  readonly encode: Encoder;
  readonly isKey: boolean;
  readonly takesDigits: boolean;
  /** Such as "constructor", which every object seems to have. */
  readonly isInherited: boolean;
}

/** Turns rows into lines for COPY into one staging table, and numbers the shapes that they have. */
export class LineEncoder {
  readonly columns: readonly Column[];
  readonly shapes: Shape[] = [];
  readonly output = new CopyBuffer();
  readonly #fields: Field[];
  readonly #names: Set<string>;
  readonly #numbers = new Map<string, number>();
  /** Of the row before, since most rows have the same shape. */
  readonly #has: boolean[];
  #action: Action | undefined;
  #number = 0;

  constructor(readonly target: Target) {
    this.columns = target.columns.filter(({ isGenerated }) => !isGenerated);
    this.#names = new Set(target.columns.map(({ name }) => name));
    this.#fields = this.columns.map((column) => ({
      name: column.name,
      column,
      encode: encoderOf(column),
      isKey: target.key.includes(column.name),
      takesDigits: takesDigits(column.typeId),
      isInherited: column.name in Object.prototype,
    }));
    this.#has = this.columns.map(() => false);
  }

  /** If it throws, part of a line is left in `output`. */
  line(position: number, action: Action, record: unknown): void {
    const row = asRow(record);
    const isKeyOnly = action === "delete" || action === "leave";
    const fields = this.#fields;
    const { output } = this;
    let given = 0;
    for (let index = 0; index < fields.length; index++) {
      const field = fields[index] as Field;
      const value = isKeyOnly && !field.isKey ? undefined : valueOf(row, field);
      const isGiven = value !== undefined;
      if (isGiven) given++;
      if (isGiven !== this.#has[index]) [this.#has[index], this.#action] = [isGiven, undefined];
      if (isGiven && value !== null) writeField(output, field, value);
      else if (action === "truncate" || !(field.isKey || (isGiven && field.column.isNotNull))) output.null();
      else throw new BadRow(`column ${quoted(field.name)} is ${isGiven ? "null" : "missing"}, but ${demandOf(field)}`);
    }
    if (!isKeyOnly) this.#checkNames(row, given);
    if (action !== this.#action) this.#findShape(action);
    output.count(position);
    output.count(this.#number);
    output.endLine();
  }

  /** Whether `before` gives a whole key, and `after` another. */
  changesKey(before: unknown, after: unknown): boolean {
    const keyOf = (row: Row): (string | undefined)[] =>
      this.#fields
        .filter(({ isKey }) => isKey)
        .map((field) => ((valueOf(row, field) ?? null) === null ? undefined : fieldText(field, valueOf(row, field))));
    const [old, current] = [keyOf(asRow(before)), keyOf(asRow(after))];
    return !old.includes(undefined) && old.some((text, index) => text !== current[index]);
  }

  isWhole(row: unknown): boolean {
    return this.#fields.every((field) => valueOf(asRow(row), field) !== undefined);
  }

  #checkNames(row: Row, given: number): void {
    const names = Object.keys(row);
    if (names.length === given) return;
    const unknown = names.find((name) => !this.#names.has(name) && row[name] !== undefined);
    if (unknown === undefined) return;
    throw new UnknownColumn(`the table has no column ${shown(unknown)} for the value ${shown(row[unknown])}`);
  }

  #findShape(action: Action): void {
    const shape = { action, has: this.#has.map(Number).join("") };
    const known = this.#numbers.get(action + shape.has);
    if (known === undefined && action === "insert") this.#checkLacking();
    this.#number = known ?? this.shapes.push(shape) - 1;
    this.#numbers.set(action + shape.has, this.#number);
    this.#action = action;
  }

  #checkLacking(): void {
    const lacking = this.columns.find((column, index) => !this.#has[index] && isRequired(column));
    if (lacking && !this.target.hasInsertTrigger) throw new BadRow(lackOf(lacking));
  }
}

/** Whether a new row must give it. */
export const isRequired = (column: Column): boolean =>
  column.isNotNull && column.expression === null && column.identity === null;

export const lackOf = ({ name }: Column): string =>
  `column ${quoted(name)} is missing in a new row, but is NOT NULL and has no default`;

const demandOf = ({ isKey }: Field): string => (isKey ? "is part of the key" : "is NOT NULL");

const valueOf = (row: Row, { name, isInherited }: Field): unknown =>
  isInherited && !Object.hasOwn(row, name) ? undefined : row[name];

function asRow(record: unknown): Row {
  const isRow = typeof record === "object" && record !== null && !(Symbol.iterator in record);
  if (isRow) return record as Row;
  throw new BadRow(`a row must be an object with a field for each column, not ${shown(record)}`);
}

function writeField(output: CopyBuffer, field: Field, value: unknown): void {
  try {
    if (!(field.takesDigits && typeof value === "number" && output.tryNumber(value))) output.text(field.encode(value));
  } catch (error) {
    throw blamed(field, value, error);
  }
}

function fieldText(field: Field, value: unknown): string {
  try {
    return field.encode(value);
  } catch (error) {
    throw blamed(field, value, error);
  }
}

const blamed = ({ name, column }: Field, value: unknown, error: unknown): unknown =>
  error instanceof BadValue
    ? new BadRow(`column ${quoted(name)} (${column.type}) is ${shown(value)}, which ${error.message}`)
    : error;

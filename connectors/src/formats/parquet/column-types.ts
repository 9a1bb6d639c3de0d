// How Parquet's types map to the declared ones.
import { isUtf8 } from "node:buffer";
import type { ParquetParsers, SchemaElement, SchemaTree } from "hyparquet";
import { FatalError } from "penstock";
import { findNames, type CellTypes, type Column } from "../columns.js";
import { Malformed, show } from "../malformed.js";

/** A declared column, as one file has it. */
export interface Field {
  readonly column: Column;
  /** Its name in the file. */
  readonly stored: string;
  /** Takes a value as the library gives it. Throws {@link Malformed}. */
  read(value: unknown): unknown;
}

type Kind = "text" | "integer" | "float" | "decimal" | "boolean" | "time";

const READS: Record<keyof CellTypes, readonly Kind[]> = {
  string: ["text"],
  number: ["integer", "float", "decimal"],
  bigint: ["integer"],
  boolean: ["boolean"],
  timestamp: ["time"],
};

/** A double holds every decimal of so many digits. */
const EXACT_DIGITS = 1e15;
const NOT_UTF8 = Symbol("not UTF-8") as unknown as string;

/** The library's own decoder would drop a leading U+FEFF, and mend bad bytes in silence. */
function textOf(bytes: Uint8Array): string {
  const text = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString();
  return text.includes("\ufffd") && !isUtf8(bytes) ? NOT_UTF8 : text;
}

const floored = (value: bigint, unit: bigint): number => Number(value / unit - (value % unit < 0n ? 1n : 0n));

export const PARSERS: Partial<ParquetParsers> = {
  stringFromBytes: textOf,
  jsonFromBytes: textOf,
  timestampFromMilliseconds: Number,
  timestampFromMicroseconds: (micros) => floored(micros, 1000n),
  timestampFromNanoseconds: (nanos) => floored(nanos, 1_000_000n),
  dateFromDays: (days) => days * 86_400_000,
};

export function findFields(file: string, stored: readonly SchemaTree[], columns: readonly Column[]): Field[] {
  const names = stored.map(({ element }) => element.name);
  return columns.map((column) => {
    const [index = -1, another] = findNames(names, column.name);
    const { element, children = [] } = stored[index] ?? {};
    if (!element || another !== undefined) {
      throw new FatalError(
        `${file}: there is ${element ? "more than one" : "no"} column "${column.name}". ` +
          `It has ${names.slice(0, 30).map(show).join(", ")}. Correct the option "columns".`,
      );
    }
    const isFlat = children.length === 0 && element.repetition_type !== "REPEATED";
    const kind = isFlat ? kindOf(element) : undefined;
    // A column with nothing but nulls has a type of its own.
    if (element.logical_type?.type === "NULL" || (kind && READS[column.type].includes(kind)))
      return { column, stored: element.name, read: readerOf(column, element, kind) };
    const fitting = Object.entries(READS).flatMap(([type, kinds]) => (kind && kinds.includes(kind) ? show(type) : []));
    const type = isFlat ? (element.logical_type?.type ?? element.converted_type ?? element.type) : "nested";
    throw new FatalError(
      `${file}: column "${column.name}" is ${type}, which cannot be read as "${column.type}". ` +
        (fitting.length > 0 ? `Declare it as ${fitting.join(" or ")}.` : "Leave it out."),
    );
  });
}

function kindOf({ type, converted_type: older = "UTF8", logical_type: logical }: SchemaElement): Kind | undefined {
  if (logical?.type === "TIMESTAMP" || /^(TIMESTAMP_|DATE)/.test(older) || type === "INT96") return "time";
  if (older === "DECIMAL") return "decimal";
  if (type === "FLOAT" || type === "DOUBLE" || logical?.type === "FLOAT16") return "float";
  if (type === "INT32" || type === "INT64") return logical?.type === "DECIMAL" ? undefined : "integer";
  if (type === "BOOLEAN") return "boolean";
  return logical?.type === "UUID" || (type === "BYTE_ARRAY" && /^(UTF8|ENUM|JSON)$/.test(older)) ? "text" : undefined;
}

function readerOf(
  { name, type, optional }: Column,
  { scale = 0 }: SchemaElement,
  kind: Kind | undefined,
): Field["read"] {
  const refuse = (problem: string): never => {
    throw new Malformed(`column "${name}" ${problem}`);
  };
  return (value) => {
    if (value === null || value === undefined)
      return optional ? null : refuse(`is null, not a ${type} (the type "${type}?" allows that)`);
    if (value === NOT_UTF8) return refuse("is not valid UTF-8");
    if (type === "bigint") return BigInt(value as number);
    if (kind === "decimal") {
      // The library multiplies by a power of ten that is not exact.
      const digits = Math.round((value as number) * 10 ** scale);
      return Math.abs(digits) < EXACT_DIGITS ? digits / 10 ** scale : Number((value as number).toPrecision(15));
    }
    if (typeof value !== "bigint") return value;
    const number = Number(value);
    return BigInt(number) === value ? number : refuse(`is ${value}, too long for a number (use the type "bigint")`);
  };
}

const WRITTEN: Record<keyof CellTypes, Partial<SchemaElement>> = {
  string: { type: "BYTE_ARRAY", converted_type: "UTF8", logical_type: { type: "STRING" } },
  number: { type: "DOUBLE" },
  bigint: { type: "INT64" },
  boolean: { type: "BOOLEAN" },
  timestamp: {
    type: "INT64",
    converted_type: "TIMESTAMP_MILLIS",
    logical_type: { type: "TIMESTAMP", isAdjustedToUTC: true, unit: "MILLIS" },
  },
};

export const schemaOf = (columns: readonly Column[]): SchemaElement[] => [
  { name: "root", num_children: columns.length },
  ...columns.map(({ name, type, optional }): SchemaElement => ({
    name,
    ...WRITTEN[type],
    repetition_type: optional ? "OPTIONAL" : "REQUIRED",
  })),
];

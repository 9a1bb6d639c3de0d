import { FatalError } from "penstock";

/** Postgres cuts longer names short, and would then find some other table. */
const MAX_NAME_BYTES = 63;
const PART = String.raw`"(?:[^"]|"")+"|[^."][^.]*`;
const TABLE_NAME = new RegExp(`^(?:(${PART})\\.)?(${PART})$`);

export const quoted = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** `"a", "b"`, or with an alias `t."a", t."b"`. */
export const listed = (names: readonly string[], alias?: string): string =>
  names.map((name) => (alias ? `${alias}.${quoted(name)}` : quoted(name))).join(", ");

/** Turns `orders`, `sales.Orders` or `"a.b".c` into SQL. Case is kept, and only a part with a dot needs quotes. */
export function tableInSql(where: string, name: string): string {
  const parts = (TABLE_NAME.exec(name)?.slice(1) ?? [])
    .filter((part) => part !== undefined)
    .map((part) => (part.startsWith('"') ? part.slice(1, -1).replaceAll('""', '"') : part));
  if (parts.length === 0 || !parts.every(isName)) {
    throw new FatalError(
      `${where}: ${JSON.stringify(name)} is not a table's name. Write "table" or "schema.table", with at most ` +
        `${MAX_NAME_BYTES} bytes in each part, and double quotes around a part that holds a dot.`,
    );
  }
  return parts.map(quoted).join(".");
}

export function checkName(where: string, option: string, name: string): void {
  if (!isName(name))
    throw new FatalError(`${where}: option "${option}" must be a name of 1 to ${MAX_NAME_BYTES} bytes.`);
}

export function checkNameList(where: string, option: string, names: unknown): void {
  const isList = Array.isArray(names) && names.length > 0 && names.every((name) => typeof name === "string" && name);
  if (!isList) throw new FatalError(`${where}: option "${option}" must be a list of one or more names.`);
  const twice = (names as string[]).find((name, index) => names.indexOf(name) !== index);
  if (twice !== undefined) throw new FatalError(`${where}: option "${option}" names "${twice}" twice.`);
}

const isName = (name: string): boolean =>
  name !== "" && !name.includes("\0") && Buffer.byteLength(name) <= MAX_NAME_BYTES;

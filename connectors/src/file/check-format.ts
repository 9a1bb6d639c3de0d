import { FatalError } from "penstock";
import type { FileFormat } from "../formats/index.js";

/** Catches the likely slips: `format: csv` with no call, and `format: "csv"`. */
export function checkFormat(where: string, format: unknown): void {
  const { read, createEncoder, extension } = Object(format) as Partial<FileFormat<unknown>>;
  if (typeof read === "function" && typeof createEncoder === "function" && typeof extension === "string") return;
  throw new FatalError(
    `${where}: option "format" must be what csv(), jsonLines(), lines() or parquet() from "penstock/formats" returns.`,
  );
}

import type { DatabaseError } from "pg";
import { sqlState } from "../session.js";

/**
 * Errors that one row causes each time it is written: bad data, a broken constraint or CHECK OPTION, a value past a
 * limit, and an exception that a trigger raises. Outages, a full disk, deadlocks and timeouts are in other classes.
 */
const OF_A_ROW = /^(22...|23...|44000|54000|54001|P000[14])$/;
/** Some types report bad text as they would bad SQL: tsvector, jsonpath, regclass. */
const OF_A_TYPE = /^(42601|42602|42704|42883|0A000)$/;

export const isRowError = (error: unknown): error is DatabaseError => OF_A_ROW.test(sqlState(error));

export const isCopyRowError = (error: unknown): error is DatabaseError =>
  isRowError(error) || (OF_A_TYPE.test(sqlState(error)) && /\bCOPY /.test((error as DatabaseError).where ?? ""));

export const explanationOf = ({ message, detail }: DatabaseError): string =>
  (detail ? `${message}. ${detail}` : message).replace(/\.$/, "").slice(0, 1000);

// A connector package may load a copy of Penstock of its own, so errors are told apart by brand, not by class.
const FATAL = Symbol.for("penstock.FatalError");
const DATA_LOSS = Symbol.for("penstock.DataLossError");

/**
 * Stops the job with no restart. Any other error restarts it from the last checkpoint.
 * The command prints its message alone, so say what happened, where, and what to do.
 */
export class FatalError extends Error {
  override name = "FatalError";
}
Object.defineProperty(FatalError.prototype, FATAL, { value: true });

/** Something promised is gone: an expired transaction, a truncated log, a dropped slot. */
export class DataLossError extends FatalError {
  override name = "DataLossError";
}
Object.defineProperty(DataLossError.prototype, DATA_LOSS, { value: true });

export const isFatal = (error: unknown): error is FatalError => error instanceof Error && FATAL in error;

export const isDataLoss = (error: unknown): error is DataLossError => error instanceof Error && DATA_LOSS in error;

export function messageOf(error: unknown): string {
  // A failed connection to a host with several addresses is an AggregateError with no message.
  if (error instanceof AggregateError && error.message === "") return error.errors.map(messageOf).join("; ");
  return error instanceof Error ? error.message || error.name : String(error);
}

export const codeOf = (error: unknown): unknown => (error instanceof Error && "code" in error ? error.code : undefined);

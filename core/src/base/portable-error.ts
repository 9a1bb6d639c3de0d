import { codeOf, DataLossError, FatalError, isDataLoss, isFatal, messageOf } from "./errors.js";
import { restoreStack } from "./original-stack.js";
import { UserFunctionError } from "./user-function-error.js";

/** An error on its way to another thread. A structured clone would lose its kind, on which the restart depends. */
export interface PortableError {
  readonly kind: "data-loss" | "fatal" | "other";
  readonly name: string;
  readonly message: string;
  readonly stack: string | undefined;
  readonly code: string | undefined;
  readonly fingerprint: string | undefined;
  readonly cause: PortableError | undefined;
}

export function toPortable(error: unknown, depth = 0): PortableError {
  const { name = "Error", stack, cause } = error instanceof Error ? restoreStack(error) : {};
  const code = codeOf(error);
  return {
    kind: isDataLoss(error) ? "data-loss" : isFatal(error) ? "fatal" : "other",
    name,
    message: messageOf(error),
    stack,
    code: typeof code === "string" ? code : undefined,
    fingerprint: error instanceof UserFunctionError ? error.fingerprint : undefined,
    cause: cause === undefined || depth >= 4 ? undefined : toPortable(cause, depth + 1),
  };
}

export function fromPortable({ kind, name, message, stack, code, fingerprint, cause }: PortableError): Error {
  const options = cause && { cause: fromPortable(cause) };
  const Class = { "data-loss": DataLossError, fatal: FatalError, other: Error }[kind];
  const error = fingerprint ? new UserFunctionError(message, fingerprint, options) : new Class(message, options);
  return Object.assign(error, { name, stack }, code === undefined ? {} : { code });
}

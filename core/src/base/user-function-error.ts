import { createHash } from "node:crypto";
import { inspect } from "node:util";
import { isFatal, messageOf } from "./errors.js";

/** A synchronous function of the job threw. If it does so at the same record again, restarting cannot help. */
export class UserFunctionError extends Error {
  override name = "UserFunctionError";

  constructor(
    message: string,
    /** Equal for the same step and the same record, in any thread. */
    readonly fingerprint: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** What to throw when the user's function in `step` threw `error` at `record`. The record stays out of the message. */
export function blame(step: string, record: unknown, error: unknown): Error {
  if (isFatal(error) || error instanceof UserFunctionError) return error;
  const whole = inspect(record, { depth: 8, maxArrayLength: 10_000, maxStringLength: null, customInspect: false });
  const fingerprint = createHash("sha256").update(step).update(whole).digest("hex");
  return new UserFunctionError(`${step} threw: ${messageOf(error)}`, fingerprint, { cause: error });
}

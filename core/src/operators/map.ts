import { FatalError } from "../base/errors.js";
import { blame } from "../base/user-function-error.js";
import { TimelessOperator, type OperatorContext } from "./operator.js";

export class MapOperator<T> extends TimelessOperator {
  constructor(
    context: OperatorContext,
    private readonly transform: (record: T) => unknown,
  ) {
    super(context);
  }

  record(value: unknown, timestamp: number): void {
    let result: unknown;
    try {
      result = this.transform(value as T);
    } catch (error) {
      throw blame(this.context.label, value, error);
    }
    if (result instanceof Promise) throw refusePromise(this.context.label, result);
    this.output.record(result, timestamp);
  }
}

/** A promise would pass for a record, or for true, and its work would be in no checkpoint. */
export function refusePromise(label: string, promise: Promise<unknown>): FatalError {
  promise.catch(() => {});
  return new FatalError(
    `${label}: the function returned a promise, but it must be synchronous.\nFor asynchronous calls, use mapAsync.`,
  );
}

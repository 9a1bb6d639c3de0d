import { blame } from "../../base/user-function-error.js";
import { TimelessOperator, type OperatorContext } from "../operator.js";
import { CallContext } from "./call-context.js";
import type { ProcessHandler } from "./handler-types.js";

export class ProcessOperator<T> extends TimelessOperator {
  readonly #call = new CallContext(this.context);
  #watermark = -Infinity;

  constructor(
    context: OperatorContext,
    private readonly handler: ProcessHandler<T, unknown>,
  ) {
    super(context);
  }

  record(value: unknown, timestamp: number): void {
    try {
      this.#call.begin(timestamp, this.#watermark);
      this.#call.end(this.handler.onRecord(value as T, this.#call));
    } catch (error) {
      throw blame(this.context.label, value, error);
    }
  }

  override watermark(timestamp: number): void {
    super.watermark((this.#watermark = timestamp));
  }
}

import { FatalError } from "penstock";
import { messageOf, Task, type Barrier, type GraphNode, type Operator, type TaskSetup } from "penstock/internal";

/** In the place of a record's length. */
const WATERMARK = -1;

/** A task that is one sink's writer, and takes the batches of WriterOperator.java: a time, a length, JSON, and again. */
export class FeedTask extends Task {
  readonly #writer: Operator;

  constructor(setup: TaskSetup) {
    super(setup);
    this.#writer = this.chain.build(setup.plan.graph.nodes[0] as GraphNode & { type: "sink" });
  }

  feed(batch: Uint8Array, onDone: () => void): void {
    this.post(async () => {
      const bytes = Buffer.from(batch.buffer, batch.byteOffset, batch.length);
      for (let at = 0; at < bytes.length;) {
        const [time, length] = [bytes.readDoubleBE(at), bytes.readInt32BE(at + 8)];
        at += 12;
        if (length === WATERMARK) this.#writer.watermark(time);
        else this.#writer.record(parse(bytes.toString("utf8", at, (at += length))), time);
      }
      await this.chain.flush();
      onDone();
    });
  }

  take(barrier: Barrier): void {
    this.post(() => this.checkpoint(barrier));
  }

  protected async step(): Promise<boolean> {
    return false;
  }
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new FatalError(`A Penstock sink takes JSON from Flink, and got something else: ${messageOf(error)}`);
  }
}

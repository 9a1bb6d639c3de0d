import type { GraphNode, TaskSetup, ToReaderInTurn } from "penstock/internal";
import { TaskHost } from "../task/task-host.js";
import { frameOf, type Frame } from "../wire/frame.js";
import type { Opening } from "../wire/messages.js";
import { FeedTask } from "./feed-task.js";

/** The writer of a Penstock sink in a job of Flink's own. */
export class SinkHost extends TaskHost<FeedTask> {
  #last = { checkpointId: 0, lastCompleted: 0 };

  protected createTask(setup: TaskSetup, { lastCompleted }: Opening): FeedTask {
    this.#last = { checkpointId: lastCompleted, lastCompleted };
    return new FeedTask(setup);
  }

  protected deliver(message: ToReaderInTurn): void {
    if (message.type === "barrier") this.task.take((this.#last = message.barrier));
  }

  protected override onInput({ type, parts: [batch] }: Frame): void {
    if (type === "data")
      return this.task.feed(batch as Uint8Array, () => this.java.send(frameOf("credit", { number: 1 })));
    // Whichever checkpoint completes next has this id or a higher one.
    const [{ checkpointId, lastCompleted }, label] = [
      this.#last,
      this.plan.labelOf(this.plan.graph.nodes[0] as GraphNode),
    ];
    const end = { endedSinks: [label], isLast: true, savepoint: false, storeInFull: [] };
    this.takeLastBarrier({ checkpointId: checkpointId + 1, lastCompleted, ...end });
  }
}

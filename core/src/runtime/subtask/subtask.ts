import { FatalError, messageOf } from "../../base/errors.js";
import { createLogger, type LogSink } from "../../base/log.js";
import { addCounts, noCounts } from "../../checkpoint/stored-checkpoint.js";
import type { GraphNode } from "../../graph/graph.js";
import type { Plan } from "../../graph/plan.js";
import { encodeValue, Unserializable } from "../../state/value-codec.js";
import { every, type Clock } from "../../time/clock.js";
import { ConnectorContexts } from "../connector-context.js";
import type { StateAnswer, StateQuery, SubtaskLinks, ToPeer, ToSubtask } from "../messages.js";
import type { TaskObserver } from "../observer.js";
import { GateTask } from "./gate-task.js";
import { SourceTask } from "./source-task.js";
import type { Task } from "./task.js";

const PROGRESS_MS = 200;
const LARGEST_ANSWER_BYTES = 4 * 1024 * 1024;

/** One slice of every operator of a job, for one attempt. It knows the rest of the job only by messages. */
export class Subtask {
  readonly #ending = new AbortController();
  readonly #tasks: Task[] = [];
  /** For each task, settles when it is in no call of a connector any more. */
  readonly #busy = new Map<Task, Promise<void>>();
  readonly #log: LogSink = (entry) => this.links.toCoordinator({ type: "log", entry, once: false });
  #contexts: ConnectorContexts | undefined;
  #meters: TaskObserver[] | undefined;

  constructor(
    private readonly plan: Plan,
    private readonly index: number,
    private readonly clock: Clock,
    private readonly links: SubtaskLinks,
  ) {}

  receive(message: ToSubtask): void {
    if (this.#ending.signal.aborted && message.type !== "close") return;
    switch (message.type) {
      case "open":
        return void this.#open(message).catch(this.fail);
      case "run":
        return this.#tasks.forEach((task) => this.#busy.set(task, task.run().catch(this.fail)));
      case "reader":
        return (this.#tasks[message.task] as SourceTask).receive(message.message);
      case "completed":
        return this.#sources.forEach((task) => task.notifyCheckpointComplete(message.checkpointId));
      case "settled":
        return this.#tasks.forEach((task) => task.post(() => task.chain.notifySettled(message.checkpointId)));
      case "query":
        return this.links.toCoordinator({ type: "answer", id: message.id, answer: this.#answer(message.query) });
      case "sync":
        return void this.#sync();
      case "close":
        return void this.#close();
    }
  }

  receiveFromPeer(message: ToPeer): void {
    if (this.#ending.signal.aborted) return;
    if (message.type === "parcel")
      return (this.#tasks[message.task] as GateTask).receive(message.edge, message.from, message.parcel);
    const edge = this.plan.tasks[message.task]?.[0]?.inputs.flat()[message.edge];
    const sender = edge && this.#tasks[this.plan.taskOf(edge.from)];
    sender?.chain.credit(message.task, message.edge, message.from, message.cost);
    sender?.wake();
  }

  /** The first error ends all the tasks here at once. What they throw as they end is of no interest. */
  readonly fail = (error: unknown): void => {
    if (this.#ending.signal.aborted) return;
    this.links.toCoordinator({ type: "failed", error });
    this.#ending.abort();
  };

  get #sources(): SourceTask[] {
    return this.#tasks.filter((task) => task instanceof SourceTask);
  }

  async #open({ identity, outline, restored, isWatched }: ToSubtask & { type: "open" }): Promise<void> {
    const { plan, clock, links, index: subtask } = this;
    const { signal } = this.#ending;
    if (plan.outline !== outline) {
      throw new FatalError(
        "The job file built a different job in a worker thread.\n" +
          "Every thread imports it, so its steps and paths must not depend on the time or on chance: pass them as arguments.",
      );
    }
    if (isWatched) {
      const { TaskMeter } = await import("../monitor/task-meter.js");
      if (signal.aborted) return;
      this.#meters = plan.tasks.map(() => new TaskMeter(clock));
    }
    const contexts = (this.#contexts = new ConnectorContexts(identity, signal, this.#log));
    for (const [task, [head]] of (plan.tasks as [GraphNode][]).entries()) {
      const setup = {
        plan,
        task,
        subtask,
        parallelism: identity.parallelism,
        clock,
        signal,
        contexts,
        restored,
        // With one subtask, nothing would be saved.
        mayCombine: identity.parallelism > 1,
        links,
        meter: this.#meters?.[task],
      };
      this.#tasks.push(head.type === "source" ? new SourceTask(setup, head) : new GateTask(setup, head));
    }
    for (const task of this.#tasks) this.#busy.set(task, task.open().catch(this.fail));
    await Promise.all(this.#busy.values());
    if (signal.aborted) return;
    every(clock, PROGRESS_MS, signal, () => this.#reportProgress());
    links.toCoordinator({ type: "done" });
  }

  async #sync(): Promise<void> {
    await Promise.all(this.#tasks.map((task) => new Promise<void>((resolve) => task.post(resolve))));
    this.#reportProgress();
    this.links.toCoordinator({ type: "done" });
  }

  /** Steps are synchronous, so state is whole whenever a message arrives, and a query need not wait for a slow task. */
  #answer({ task, operator, name, kind, key }: StateQuery): StateAnswer {
    try {
      const bytes = encodeValue(this.#tasks[task]?.chain.operatorOf(operator)?.peek?.(name, kind, key));
      return bytes.length > LARGEST_ANSWER_BYTES
        ? { problem: `it takes ${bytes.length} bytes, and a query gives ${LARGEST_ANSWER_BYTES} at most` }
        : { bytes };
    } catch (error) {
      return { problem: error instanceof Unserializable ? error.explanation : messageOf(error) };
    }
  }

  #reportProgress(): void {
    const progress = {
      counts: this.#tasks.reduce((total, { chain }) => addCounts(total, chain.counts), noCounts()),
      eventTime: this.#sources.flatMap((task) => task.eventTime ?? []),
      metrics: this.#contexts?.readMetrics() ?? [],
      tasks: this.#meters?.map((meter, task) => meter.report((this.#tasks[task] as Task).chain.counts)),
    };
    this.links.toCoordinator({ type: "progress", progress });
  }

  async #close(): Promise<void> {
    this.#ending.abort();
    const closeTask = async (task: Task): Promise<void> => {
      await this.#busy.get(task);
      const results = await Promise.allSettled(task.closers().map(async (close) => close()));
      for (const result of results) {
        if (result.status === "rejected")
          createLogger(this.#log).warn(`A connector failed to close: ${messageOf(result.reason)}`);
      }
    };
    await Promise.all(this.#tasks.map(closeTask));
    this.links.toCoordinator({ type: "closed" });
  }
}

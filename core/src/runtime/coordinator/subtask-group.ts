import { Wakeup } from "../../base/wakeup.js";
import type { Executor, FromSubtask, StateAnswer, StateQuery, Subtasks, TaskSnapshot, ToSubtask } from "../messages.js";

/** The coordinator's end of the channels to the subtasks, with the replies that it waits for. */
export class SubtaskGroup {
  /** Woken by each reply. */
  readonly changed = new Wakeup();
  readonly #subtasks: Subtasks;
  #awaitedReplies = 0;
  readonly #closed = new Set<number>();
  /** By checkpoint id, then by subtask. */
  readonly #snapshots = new Map<number, TaskSnapshot[][]>();
  readonly #queries = new Map<number, (answer: StateAnswer | undefined) => void>();
  #lastQueryId = 0;

  constructor(
    executor: Executor,
    readonly size: number,
    private readonly tasksEach: number,
    receive: (subtask: number, message: FromSubtask) => void,
  ) {
    this.#subtasks = executor(size, (subtask, message) => {
      if (message.type === "done") this.#awaitedReplies--;
      else if (message.type === "closed") this.#closed.add(subtask);
      else if (message.type === "snapshot") this.#keep(subtask, message.snapshot);
      else if (message.type === "answer") return this.#answer(message.id, message.answer);
      else return receive(subtask, message);
      this.changed.wake();
    });
  }

  send(subtask: number, message: ToSubtask): void {
    this.#subtasks.send(subtask, message);
  }

  broadcast(message: ToSubtask): void {
    for (let subtask = 0; subtask < this.size; subtask++) this.send(subtask, message);
  }

  /** Sends each subtask a message to which it replies "done". */
  ask(messageFor: (subtask: number) => ToSubtask): void {
    this.#awaitedReplies += this.size;
    for (let subtask = 0; subtask < this.size; subtask++) this.send(subtask, messageFor(subtask));
  }

  /** Gives nothing if the subtasks are terminated first. */
  query(subtask: number, query: StateQuery): Promise<StateAnswer | undefined> {
    const id = ++this.#lastQueryId;
    this.send(subtask, { type: "query", id, query });
    return new Promise((resolve) => this.#queries.set(id, resolve));
  }

  get hasReplied(): boolean {
    return this.#awaitedReplies === 0;
  }

  get hasClosed(): boolean {
    return this.#closed.size === this.size;
  }

  hasSnapshots(checkpointId: number): boolean {
    return this.#snapshots.get(checkpointId)?.every((tasks) => tasks.length === this.tasksEach) ?? false;
  }

  /**
   * Oldest first, each in the order of the subtasks. A task takes its snapshots in order, so once those of one checkpoint
   * are all here, so are those of any before it that timed out.
   */
  takeSnapshots(): [checkpointId: number, snapshots: TaskSnapshot[]][] {
    const all = [...this.#snapshots].sort(([a], [b]) => a - b);
    this.#snapshots.clear();
    return all.map(([checkpointId, bySubtask]) => [checkpointId, bySubtask.flat()]);
  }

  terminate(): Promise<void> {
    for (const id of this.#queries.keys()) this.#answer(id, undefined);
    return this.#subtasks.terminate();
  }

  #answer(id: number, answer: StateAnswer | undefined): void {
    this.#queries.get(id)?.(answer);
    this.#queries.delete(id);
  }

  #keep(subtask: number, snapshot: TaskSnapshot): void {
    const bySubtask = this.#snapshots.get(snapshot.checkpointId) ?? Array.from({ length: this.size }, () => []);
    this.#snapshots.set(snapshot.checkpointId, bySubtask);
    bySubtask[subtask]?.push(snapshot);
  }
}

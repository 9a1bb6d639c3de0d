import { FatalError } from "penstock";
import { GateTask, keyGroupsOf, packBatch, SourceTask, UserFunctionError, ValueWriter } from "penstock/internal";
import type { Barrier, GraphNode, KeyedSnapshot, Plan, Storage, TaskSetup } from "penstock/internal";
import type { ToPeer, ToReaderInTurn } from "penstock/internal";
import type { JavaSide } from "../child/java-side.js";
import type { Launch } from "../shared/launch.js";
import { EXPORTS, flinkStorage, THROWN } from "../shared/layout.js";
import { frameOf, subtaskOf, taskOf, type Frame } from "../wire/frame.js";
import type { Opening } from "../wire/messages.js";
import { decodeParcel, encodeParcel } from "../wire/parcel.js";
import type { KeyedPart } from "../wire/reports.js";
import { KeyedBackend } from "./keyed-backend.js";
import { TaskHost } from "./task-host.js";

/** A reader may be a few such steps ahead of the others, which must last it until it hears from them again. */
const RECORDS_PER_ALIGNMENT = 32_768;

/** A task of a Penstock job, whose channels to the other tasks are Flink's. */
export class JobTaskHost extends TaskHost<SourceTask | GateTask> {
  readonly #head: GraphNode;
  readonly #storage: Storage;
  readonly #backend: KeyedBackend;
  readonly #writer = new ValueWriter();
  #parallelism = 1;
  #attempt = 0;
  /** While a savepoint's file is written, the report waits, and all that follows it. */
  #export: Promise<unknown> | undefined;

  constructor(
    java: JavaSide,
    plan: Plan,
    peer: number,
    private readonly launch: Launch,
  ) {
    super(java, plan, peer);
    this.#head = plan.tasks[taskOf(peer)]?.[0] as GraphNode;
    this.#storage = flinkStorage(launch.state);
    this.#backend = new KeyedBackend(this.#storage, (frame) => java.send(frame));
  }

  override receive(frame: Frame): void {
    if (frame.type === "cells") this.#backend.add(frame);
    else super.receive(frame);
  }

  protected async createTask(given: TaskSetup, { identity, keyed }: Opening): Promise<SourceTask | GateTask> {
    // Every batch is packed here, also one to the same subtask, so combining pays at any parallelism.
    const setup = { ...given, mayCombine: true, recordsPerAlignment: RECORDS_PER_ALIGNMENT };
    const [head, { plan, subtask, parallelism }] = [this.#head, setup];
    [this.#parallelism, this.#attempt] = [parallelism, identity.attempt];
    if (head.type === "source") return new SourceTask(setup, head);
    if (head.type !== "keyed") return new GateTask(setup, head);
    const label = plan.labelOf(head);
    const segments = await this.#backend.open(keyed, keyGroupsOf(subtask, parallelism, plan.graph.maxParallelism));
    const restored = new Map(setup.restored).set(label, { ...setup.restored.get(label), segments });
    const task = new GateTask({ ...setup, restored }, head);
    // The operator has read them, and keeps its context for good.
    segments.length = 0;
    return task;
  }

  protected deliver(message: ToReaderInTurn): void {
    const { task } = this;
    if (task instanceof SourceTask) return task.receive(message);
    if (message.type !== "barrier") return;
    // Flink has aligned it already.
    const barrier = this.#backend.barrierFor(this.plan.labelOf(this.#head), message.barrier);
    const everyone = Array.from({ length: this.#parallelism }, (_, subtask) => subtask);
    this.#head.inputs.flat().forEach(({ partitioning }, edge) => {
      for (const from of partitioning.type === "forward" ? [subtaskOf(this.peer)] : everyone)
        task.receive(edge, from, { type: "barrier", barrier });
    });
  }

  protected override onInput({ parts: [bytes] }: Frame): void {
    const { edge, from, parcel } = decodeParcel(bytes as Uint8Array);
    (this.task as GateTask).receive(edge, from, parcel);
    if (parcel.type !== "batch") this.#credit();
  }

  protected override onOutput(to: number, message: ToPeer): void {
    if (message.type === "credit") return this.#credit();
    const { task, edge, from, parcel } = message;
    if (parcel.type === "barrier") return;
    const content = parcel.type === "idle" ? parcel.isIdle : this.#packed(parcel.batch, task);
    const { first: keyGroup } = keyGroupsOf(to, this.#parallelism, this.plan.graph.maxParallelism);
    this.#send(frameOf("data", { peer: task, parts: [encodeParcel(keyGroup, { edge, from, content })] }), () => {
      if (parcel.type !== "batch") return;
      this.task.chain.credit(task, edge, to, parcel.cost);
      this.task.wake();
    });
  }

  protected override onKeyedSnapshot(snapshot: KeyedSnapshot, { checkpointId, savepoint }: Barrier): KeyedPart {
    const { watermark, kinds, segment } = snapshot;
    this.#backend.store(snapshot);
    const name = `${EXPORTS}/${this.#attempt}-${checkpointId}-${this.peer}`;
    const exported = savepoint && segment ? this.#backend.export(name, segment) : undefined;
    this.#export = exported?.written;
    const shared = subtaskOf(this.peer) === 0 ? this.#backend.shared : undefined;
    return { type: "keyed", watermark, kinds, shared, file: exported?.file };
  }

  protected override sendReport(report: Frame): void {
    this.#send(report);
  }

  /** A function that throws at the same record in two attempts will do so in all. */
  protected override reportFailure(error: unknown): void {
    if (!(error instanceof UserFunctionError)) return super.reportFailure(error);
    const advice =
      "It threw at the same record after a restart. Fix the function, or filter the record out, and run the job again.";
    const [name, attempt] = [`${THROWN}/${this.launch.runId}-${error.fingerprint}`, String(this.#attempt)];
    const isRepeated = async (): Promise<boolean> =>
      !(await this.#storage.create(name, Buffer.from(attempt))) &&
      Buffer.from((await this.#storage.read(name)) ?? []).toString() !== attempt;
    isRepeated().then(
      (is) => super.reportFailure(is ? new FatalError(`${error.message}\n${advice}`, { cause: error }) : error),
      () => super.reportFailure(error),
    );
  }

  /** The runtime does not pack what a subtask sends to itself. */
  #packed(batch: Parameters<typeof packBatch>[0] | Uint8Array, task: number): Uint8Array {
    if (batch instanceof Uint8Array) return batch;
    const to = this.plan.labelOf(this.plan.tasks[task]?.[0] as GraphNode);
    return packBatch(batch, this.#writer, `The exchange before ${to}`);
  }

  #credit(): void {
    this.java.send(frameOf("credit", { number: 1 }));
  }

  #send(frame: Frame, onSent?: () => void): void {
    if (!this.#export) return this.java.send(frame, onSent);
    const sent: Promise<void> = this.#export.then(() => {
      this.java.send(frame, onSent);
      if (this.#export === sent) this.#export = undefined;
    });
    sent.catch((error: unknown) => this.fail(error));
    this.#export = sent;
  }
}

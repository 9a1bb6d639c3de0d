import type { GraphNode } from "../../graph/graph.js";
import { RECORDS_PER_FLUSH, type Operator } from "../../operators/operator.js";
import type { Key } from "../../state/key.js";
import { TimeAnnouncer } from "../../time/receiver.js";
import { WatermarkMerger } from "../../time/watermark-merger.js";
import { channelWindow, unpackBatch, type Batch } from "../exchange/batch.js";
import { InputGate, type InputChannel } from "../exchange/input-gate.js";
import type { Parcel } from "../messages.js";
import { Task } from "./task.js";
import type { TaskSetup } from "./task-setup.js";

/** A task that takes its records from other tasks. */
export class GateTask extends Task {
  readonly #head: Operator;
  readonly #merger = new WatermarkMerger();
  readonly #announcer: TimeAnnouncer;
  readonly #gate: InputGate;

  constructor(setup: TaskSetup, head: Exclude<GraphNode, { type: "source" }>) {
    super(setup);
    this.#head = this.chain.build(head);
    this.#announcer = new TimeAnnouncer(this.#head);
    setup.meter?.followInput(this.#announcer);
    const everyone = Array.from({ length: setup.parallelism }, (_, subtask) => subtask);
    const ends = head.inputs
      .flatMap((edges, input) =>
        edges.map(({ partitioning }) => ({ input, isForward: partitioning.type === "forward" })),
      )
      .flatMap(({ input, isForward }, edge) =>
        (isForward ? [setup.subtask] : everyone).map((from) => ({ edge, input, from })),
      );
    this.#gate = new InputGate(ends, this.#merger);
  }

  receive(edge: number, from: number, parcel: Parcel): void {
    this.#gate.put(edge, from, parcel);
    this.wake();
  }

  protected async step(): Promise<boolean> {
    const barrier = this.#gate.takeAlignedBarrier();
    if (barrier) await this.checkpoint(barrier);
    if (this.#head.isDue && !this.isHalted && !this.chain.isBackpressured) await this.#catchUp();
    const channel = this.chain.isBackpressured ? undefined : this.#gate.nextOpen();
    const parcel = channel?.parcels.shift();
    if (channel && parcel?.type === "idle") {
      this.#merger.setIdle(channel.progress, parcel.isIdle);
      if (this.#announce()) await this.#catchUp();
    } else if (channel && parcel?.type === "batch") {
      await this.#process(parcel.batch instanceof Uint8Array ? unpackBatch(parcel.batch) : parcel.batch, channel);
      this.#credit(channel, parcel.cost);
    }
    await this.chain.flush();
    return barrier !== undefined || parcel !== undefined;
  }

  async #process(batch: Batch, channel: InputChannel): Promise<void> {
    const { marks, records } = batch;
    this.setup.meter?.received(channel.edge, batch);
    let next = 0;
    for (let mark = 0; mark <= marks.length; mark += 2) {
      const end = marks[mark] ?? records.length;
      while ((next = this.#feed(batch, channel.input, next, end)) < end) await this.#makeRoom();
      if (mark === marks.length) return;
      this.#merger.advance(channel.progress, marks[mark + 1] as number);
      if (this.#announce()) await this.#catchUp();
    }
  }

  /** Stops early if the chain needs a flush. Returns the index of the next record. */
  #feed({ records, timestamps, keys, weights }: Batch, input: number, from: number, end: number): number {
    const head = this.#head;
    const { load } = this.chain;
    let index = from;
    for (; index < end && load.records < RECORDS_PER_FLUSH; index++) {
      const key = keys.length > 0 ? keys[index] : undefined;
      const weight = weights.length > 0 ? (weights[index] as number) : 0;
      if (weight > 0) head.accumulator?.(records[index], timestamps[index] as number, key as Key, weight);
      else head.record(records[index], timestamps[index] as number, key, input);
    }
    return index;
  }

  /** Returns whether the head has more to catch up with than one call could do. */
  #announce(): boolean {
    const { watermark, isIdle } = this.#announcer;
    this.#announcer.announce(this.#merger.watermark, this.#merger.isIdle);
    const isNews = watermark !== this.#announcer.watermark || isIdle !== this.#announcer.isIdle;
    return isNews && this.#head.catchUp?.() === true;
  }

  async #catchUp(): Promise<void> {
    do await this.#makeRoom();
    while (this.#head.catchUp?.());
    await this.chain.flush();
  }

  async #makeRoom(): Promise<void> {
    await this.chain.flush();
    await this.pause(this.setup.clock.yield());
    await this.waitUntil(() => !this.chain.isBackpressured);
  }

  /** Credit goes back a quarter of the window at a time, which spares messages and cannot stall the sender. */
  #credit(channel: InputChannel, cost: number): void {
    const { links, task, subtask, parallelism } = this.setup;
    if ((channel.uncredited += cost) < channelWindow(parallelism) / 4) return;
    links.toPeer(channel.from, { type: "credit", task, edge: channel.edge, from: subtask, cost: channel.uncredited });
    channel.uncredited = 0;
  }
}

import { toMilliseconds } from "../../base/duration.js";
import { FatalError } from "../../base/errors.js";
import type { SourceNode } from "../../graph/graph.js";
import { RECORDS_PER_FLUSH } from "../../operators/operator.js";
import type { InputStatus } from "../../source/source.js";
import { ReaderAlignment } from "../../time/alignment.js";
import { every } from "../../time/clock.js";
import type { TimeProgress } from "../../time/watermark-merger.js";
import type { FromReader, ToReader, ToReaderInTurn } from "../messages.js";
import { ReaderHost } from "./reader-host.js";
import { Task } from "./task.js";
import type { TaskSetup } from "./task-setup.js";

/** A reader that emits little at a time is polled again and again, but for no longer than this between flushes. */
const MAX_STEP_MS = 5;

/** A task that takes its records from a source's reader. */
export class SourceTask extends Task {
  readonly #host: ReaderHost;
  readonly #alignment: ReaderAlignment<unknown>;
  #status: InputStatus = "more-available";
  #hasEnded = false;
  #availability: Promise<void> | undefined;
  #isTickDue = false;
  /** Time since the last tick in which a record could have been taken: the clock of idleness. */
  #listenedFor = 0;
  #listeningSince: number | undefined;

  constructor(
    setup: TaskSetup,
    private readonly node: SourceNode,
  ) {
    super(setup);
    const host = (this.#host = new ReaderHost(node, this.chain.contextOf(node), this.#send, () => this.wake()));
    if (node.watermarks) setup.meter?.followSplits(host.watermarks);
    const { maxDrift } = node.watermarks ?? {};
    const isAlone = setup.parallelism === 1 && maxDrift === undefined;
    this.#alignment = new ReaderAlignment(
      host.watermarks,
      maxDrift === undefined ? undefined : toMilliseconds(maxDrift),
      isAlone,
      {
        report: (watermark) => this.#send({ type: "lowest", watermark }),
        pauseOrResume: (pause, resume) => {
          host.reader.pauseOrResumeSplits?.(pause, resume);
          if (resume.length > 0) this.#pollAgain();
        },
      },
      setup.recordsPerAlignment,
    );
    this.post(() => host.watermarks.restore(host.context.restored.watermark ?? -Infinity));
  }

  get eventTime(): TimeProgress | undefined {
    return this.node.watermarks && this.#host.watermarks.progress;
  }

  override async open(): Promise<void> {
    await super.open();
    await this.#host.open();
    if (!this.node.watermarks) return;
    every(this.setup.clock, this.#host.eventTime.tickInterval, this.setup.signal, () => {
      this.#isTickDue = true;
      this.wake();
    });
  }

  override closers(): (() => unknown)[] {
    return [() => this.#host.reader?.close?.(), ...super.closers()];
  }

  receive(message: ToReader): void {
    if (message.type === "permits") this.#host.pacer?.add(message.count);
    else if (message.type === "lowest-elsewhere") this.#alignment.lowestElsewhere = message.watermark;
    else this.post(() => this.#handle(message));
    this.wake();
  }

  notifyCheckpointComplete(checkpointId: number): void {
    this.post(() => {
      this.#stopListening();
      this.#pollAgain();
      return this.#host.notifyCheckpointComplete(checkpointId);
    });
  }

  protected async step(): Promise<boolean> {
    const { pacer, link, watermarks } = this.#host;
    this.#stopListening();
    const mayRead = !this.isHalted && !this.#hasEnded && !this.chain.isBackpressured;
    const worked = mayRead && this.#read();
    if (mayRead && this.#status === "end-of-input" && pacer?.isEmpty !== false) this.#end();
    link.send();
    await this.chain.flush();
    if (mayRead) this.#listeningSince = this.setup.clock.elapsed();
    if (!worked && !this.#hasEnded && this.#isAligned) this.#alignment.report(watermarks.merger.lowest);
    return worked;
  }

  async #handle(message: ToReaderInTurn): Promise<void> {
    this.#stopListening();
    if (message.type === "barrier") {
      await this.#emptyPacer();
      const { label } = this.#host.context;
      return this.checkpoint(message.barrier, new Map([[label, this.#host.snapshot(message.barrier.checkpointId)]]));
    }
    if (message.type === "drain") return this.#emptyPacer().then(() => this.#end());
    if (message.type === "assign" && this.#status === "end-of-input") {
      const id = message.splits[0]?.id;
      throw new FatalError(
        `${this.#host.context.label}: split "${id}" was assigned to a reader that had reported end of input.`,
      );
    }
    this.#pollAgain();
    await this.#host.handle(message);
  }

  /** Polls for one batch. Returns whether there may be more to do at once. */
  #read(): boolean {
    const { clock } = this.setup;
    const { pacer, watermarks } = this.#host;
    const [began, { counts, load }] = [clock.elapsed(), this.chain];
    const released = pacer?.release() ?? false;
    this.#host.enough = counts.recordsIn + Math.max(1, this.chain.room);
    const enough = Math.min(this.#host.enough, counts.recordsIn + RECORDS_PER_FLUSH / 4);
    let polls = 0;
    while (this.#mayPoll() && (polls === 0 || (counts.recordsIn < enough && load.records < RECORDS_PER_FLUSH))) {
      if (++polls > RECORDS_PER_FLUSH || (polls > 1 && clock.elapsed() - began > MAX_STEP_MS)) break;
      this.#status = this.#host.poll();
      if (this.#status === "nothing-available") this.#awaitAvailability();
    }
    pacer?.release();
    this.#listenedFor += clock.elapsed() - began;
    // Only a reader that has just had its say can be judged quiet. The cap is for a thread that was busy or frozen.
    if (this.#isTickDue && (polls > 0 || this.#status === "nothing-available" || this.#alignment.isPaused)) {
      watermarks.tick(Math.min(this.#listenedFor, 2 * this.#host.eventTime.tickInterval));
      [this.#isTickDue, this.#listenedFor] = [false, 0];
      return true;
    }
    return released || polls > 0;
  }

  #mayPoll(): boolean {
    if (this.node.watermarks) this.#alignment.update(this.#isAligned, this.chain.counts.recordsIn);
    return this.#status === "more-available" && !this.#alignment.isPaused && this.#host.pacer?.demand !== 0;
  }

  get #isAligned(): boolean {
    const { watermarks } = this.node;
    return watermarks !== undefined && (watermarks.maxDrift !== undefined || this.#host.reader.alignsSplits === true);
  }

  #awaitAvailability(): void {
    const availability = this.#host.reader.isAvailable();
    if (availability === this.#availability) return;
    this.#availability = availability;
    Promise.resolve(availability).then(
      () => {
        if (this.#availability === availability) this.#availability = undefined;
        this.#pollAgain();
      },
      (error: unknown) => this.post(() => Promise.reject(error)),
    );
  }

  #pollAgain(): void {
    if (this.#status === "nothing-available") this.#status = "more-available";
    this.wake();
  }

  #stopListening(): void {
    if (this.#listeningSince !== undefined) this.#listenedFor += this.setup.clock.elapsed() - this.#listeningSince;
    this.#listeningSince = undefined;
  }

  /** The reader's positions are past what the pacer holds, so that must be out before a snapshot. */
  async #emptyPacer(): Promise<void> {
    const { pacer } = this.#host;
    while (pacer && !pacer.isEmpty) {
      await this.waitUntil(() => !this.chain.isBackpressured && pacer.release(true));
      await this.chain.flush();
    }
  }

  #end(): void {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    this.#host.watermarks.end();
    this.#host.link.send();
    if (this.node.watermarks) this.#alignment.report(Infinity);
    this.#send({ type: "ended" });
  }

  readonly #send = (message: FromReader): void =>
    this.setup.links.toCoordinator({ type: "reader", task: this.setup.task, message });
}

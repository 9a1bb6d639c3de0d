import type { BadRecord, CheckpointInfo, SinkWriter, WriterContext } from "penstock";
import type { Session } from "../session.js";
import { stagingTableOf, type Batch } from "./batch.js";
import { Ledger } from "./ledger.js";
import { BadRow, LineEncoder, UnknownColumn } from "./line-encoder.js";
import { StagingTable } from "./staging-table.js";
import { describeTarget, type Target, type TargetSpec } from "./target.js";

/** What a sink makes of its records. Both functions throw {@link BadRow} for a bad one. */
export interface Mapping<T> {
  readonly targets: readonly TargetSpec[];
  targetOf(record: T): TargetSpec;
  encode(record: T, position: number, encoder: LineEncoder): void;
}

interface OpenBatch {
  readonly sequence: number;
  readonly encoder: LineEncoder;
  readonly table: StagingTable;
  positions: number;
  /** The records in the encoder's output, and where each ends. */
  records: unknown[];
  ends: number[];
}

/** How much text gathers before it is sent. One such piece is on its way while the next is encoded. */
const PIECE_BYTES = 256 * 1024;

/** Copies records into a new staging table for each target at each checkpoint. No transaction stays open. */
export class StagingWriter<T> implements SinkWriter<T, Batch> {
  readonly #open = new Map<TargetSpec, OpenBatch>();
  /** Sealed, and perhaps not committed yet. Those with no checkpoint are for the next. */
  #sealed: { spec: TargetSpec; name: string; batch: Batch; checkpointId?: number }[] = [];
  readonly #refused: BadRecord[] = [];
  #sending: Promise<void> = Promise.resolve();
  #bytes = 0;
  #sequence = 0;

  constructor(
    private readonly session: Session,
    private readonly schema: string,
    private readonly mapping: Mapping<T>,
    private readonly context: WriterContext,
  ) {}

  async write(records: readonly T[]): Promise<void> {
    let hasLookedAgain = false;
    for (let index = 0; index < records.length; index++) {
      const record = records[index] as T;
      let spec: TargetSpec | undefined;
      try {
        spec = this.mapping.targetOf(record);
        this.#add(this.#open.get(spec) ?? (await this.#begin(spec)), record);
      } catch (error) {
        if (!(error instanceof BadRow)) throw error;
        const looksAgain: boolean = spec !== undefined && error instanceof UnknownColumn && !hasLookedAgain;
        if (looksAgain && (await this.#sealIfAltered(spec as TargetSpec))) index--;
        else this.context.reject({ raw: record, reason: error.message, origin: spec?.name ?? "the Postgres sink" });
        hasLookedAgain ||= looksAgain && this.#open.has(spec as TargetSpec);
      }
      if (this.#bytes >= PIECE_BYTES) await this.#send();
    }
  }

  async prepareCommit({ checkpointId }: CheckpointInfo): Promise<Batch[]> {
    for (const spec of this.#open.keys()) await this.#seal(spec);
    const prepared = this.#sealed.filter((each) => each.checkpointId === undefined);
    for (const each of prepared) each.checkpointId = checkpointId;
    return prepared.map(({ batch }) => batch);
  }

  notifySettled(settled: CheckpointInfo): void {
    this.#sealed = this.#sealed.filter(({ checkpointId = Infinity }) => checkpointId > settled.checkpointId);
  }

  close(): Promise<void> {
    return this.session.close();
  }

  #add(batch: OpenBatch, record: T): void {
    const { output } = batch.encoder;
    const start = output.length;
    try {
      this.mapping.encode(record, batch.positions, batch.encoder);
    } catch (error) {
      output.length = start;
      throw error;
    }
    batch.positions++;
    batch.records.push(record);
    batch.ends.push(output.length);
    this.#bytes += output.length - start;
  }

  /** Describes the target anew, so that a change to it holds from the next checkpoint. */
  async #begin(spec: TargetSpec): Promise<OpenBatch> {
    const { session, schema, context } = this;
    const encoder = new LineEncoder(await this.#describe(spec));
    await new Ledger(session, schema, context).checkFence();
    const sequence = ++this.#sequence;
    const earlier = this.#sealed.filter((each) => each.spec === spec).map(({ name }) => name);
    const table = new StagingTable(
      session,
      stagingTableOf(schema, context.id, { ...context, sequence }),
      encoder,
      earlier,
    );
    await table.create();
    const batch = { sequence, encoder, table, positions: 0, records: [], ends: [] };
    this.#open.set(spec, batch);
    return batch;
  }

  async #describe(spec: TargetSpec): Promise<Target> {
    await this.#awaitSent();
    return describeTarget(this.session, spec);
  }

  async #sealIfAltered(spec: TargetSpec): Promise<boolean> {
    const namesIn = (target?: Target): string => JSON.stringify(target?.columns.map(({ name }) => name));
    const isAltered = namesIn(await this.#describe(spec)) !== namesIn(this.#open.get(spec)?.encoder.target);
    if (isAltered) await this.#seal(spec);
    return isAltered;
  }

  async #seal(spec: TargetSpec): Promise<void> {
    await this.#send();
    await this.#awaitSent();
    const { sequence, encoder, table, positions } = this.#open.get(spec) as OpenBatch;
    const { target, columns, shapes } = encoder;
    this.#open.delete(spec);
    const batch: Batch = {
      attempt: this.context.attempt,
      subtask: this.context.subtask,
      sequence,
      table: target.sql,
      key: target.key,
      columns: columns.map(({ name }) => name),
      insertOnly: columns.filter(({ identity }) => identity === "always").map(({ name }) => name),
      shapes,
      lines: table.lines,
      positions,
    };
    this.#sealed.push({ spec, name: table.name, batch });
  }

  /** Waits for the piece before, but not for this one. */
  async #send(): Promise<void> {
    await this.#awaitSent();
    const pieces = [...this.#open].map(([{ name }, batch]) => ({
      name,
      table: batch.table,
      piece: {
        bytes: batch.encoder.output.take(),
        firstPosition: batch.positions - batch.records.length,
        records: batch.records.splice(0),
        ends: batch.ends.splice(0),
      },
    }));
    this.#bytes = 0;
    this.#sending = (async () => {
      for (const { name, table, piece } of pieces)
        await table.load(piece, (raw, reason) => this.#refused.push({ raw, reason, origin: name }));
    })();
    // The next call meets the error.
    this.#sending.catch(() => {});
  }

  async #awaitSent(): Promise<void> {
    await this.#sending;
    for (const bad of this.#refused.splice(0)) this.context.reject(bad);
  }
}

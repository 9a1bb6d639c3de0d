import { DataLossError, type SourceOutput } from "penstock";
import type { Change } from "../change.js";
import type { StreamTail } from "./cdc-splits.js";
import { formatLsn, parseLsn, type LsnText } from "./lsn.js";
import type { PgoutputListener } from "./pgoutput.js";

export interface Transaction {
  readonly commit: bigint;
  readonly time: number;
  readonly xid: number;
}

/** Some consecutive changes of one transaction, or only word that the log has moved on. */
export interface Run {
  readonly transaction: Transaction | undefined;
  /** How many changes of the transaction come before these. */
  readonly first: number;
  /** Null for one that the snapshot holds already. */
  readonly changes: (Change | null)[];
  /** Set if nothing before this place follows. */
  end: bigint | undefined;
  /** A new value for that of the position. */
  repairBefore: LsnText | undefined;
  /** By index in `changes`: the tables whose views are of no more use after it. At -1, before the first. */
  endsViews: Map<number, string[]> | undefined;
  next: number;
}

const MAX_RUN = 256;

/** Gathers changes into runs, and leaves out those that the position is past. */
export class RunBuilder implements PgoutputListener {
  #runs: Run[] = [];
  #run: Run | undefined;
  #transaction: Transaction | undefined;
  #count = 0;
  #skipped = 0;
  #reached: bigint;
  #resumed: { commit: bigint; done: number } | undefined;

  constructor({ lsn, open }: Pick<StreamTail, "lsn" | "open">) {
    this.#reached = parseLsn(lsn);
    this.#resumed = open ? { commit: parseLsn(open.commit), done: open.done } : undefined;
  }

  get isEmpty(): boolean {
    return this.#runs.length === 0;
  }

  take(): Run[] {
    const runs = this.#runs;
    [this.#runs, this.#run] = [[], undefined];
    return runs;
  }

  begin(commit: bigint, time: number, xid: number): void {
    this.#checkNotPast(commit);
    [this.#transaction, this.#run, this.#count] = [{ commit, time, xid }, undefined, 0];
    this.#skipped = commit === this.#resumed?.commit ? this.#resumed.done : 0;
  }

  change(change: Change): void {
    if (this.#count >= this.#skipped) {
      const run = this.#run && this.#run.changes.length < MAX_RUN ? this.#run : this.#newRun();
      run.changes.push(change);
    }
    this.#count++;
  }

  commit(end: bigint): void {
    if (this.#transaction?.commit === this.#resumed?.commit) this.#resumed = undefined;
    (this.#run ?? this.#newRun()).end = this.#reached = end;
    this.#transaction = this.#run = undefined;
  }

  /** The server has sent every transaction that commits before `lsn`. */
  passed(lsn: bigint): void {
    if (this.#transaction || lsn <= this.#reached) return;
    this.#checkNotPast(lsn);
    if (this.#resumed) return;
    this.#newRun().end = this.#reached = lsn;
    this.#run = undefined;
  }

  #checkNotPast(lsn: bigint): void {
    if (!this.#resumed || lsn <= this.#resumed.commit) return;
    throw new DataLossError(
      `The job stopped within the transaction that commits at ${formatLsn(this.#resumed.commit)}, and the server went ` +
        "past it without sending it again. Start the job afresh, with --fresh.",
    );
  }

  #newRun(): Run {
    const [transaction, first] = [this.#transaction, this.#count];
    this.#run = {
      transaction,
      first,
      changes: [],
      end: undefined,
      repairBefore: undefined,
      endsViews: undefined,
      next: 0,
    };
    this.#runs.push(this.#run);
    return this.#run;
  }
}

/** Emits as much of a run as `output` asks for, and moves the position with it. */
export function emitRun(run: Run, output: Pick<SourceOutput<Change>, "collect" | "demand">, tail: StreamTail): void {
  const { transaction, changes, endsViews } = run;
  const stop = Math.min(changes.length, run.next + Math.max(1, output.demand));
  if (run.repairBefore) tail.repairBefore = run.repairBefore;
  for (; run.next < stop; run.next++) {
    const change = changes[run.next];
    if (change) output.collect(change, transaction?.time);
  }
  for (const [index, names] of endsViews ?? [])
    for (const table of tail.tables) if (index < run.next && names.includes(table.name)) table.views = [];
  if (run.next === changes.length && run.end !== undefined) {
    tail.lsn = formatLsn(run.end);
    if (tail.open && parseLsn(tail.open.commit) < run.end) tail.open = null;
  } else if (transaction) tail.open = { commit: formatLsn(transaction.commit), done: run.first + run.next };
}

import { hostname } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { FatalError, type JobProgress } from "penstock";
import { addCounts, createLogger, formatLogEntry, matchState, messageOf, noCounts } from "penstock/internal";
import { sumProgress, withNothingPending } from "penstock/internal";
import type { Barrier, Counts, LogEntry, Plan, Storage, StoredCheckpoint } from "penstock/internal";
import type { JavaSide } from "../child/java-side.js";
import type { Launch } from "../shared/launch.js";
import { flinkStorage, IMPORTS, removeAll } from "../shared/layout.js";
import type { NumberedLog } from "../shared/numbered-log.js";
import { outlineOf, runLog, shapeOf, type RunEntry } from "../shared/run-log.js";
import { frameOf } from "../wire/frame.js";
import type { Assembled } from "../wire/reports.js";
import { Coordinator, type Occasion } from "./coordinator.js";
import type { Beginning } from "./deal-state.js";
import { NoticeBoard } from "./notice-board.js";

const NOTICES_MS = 400;
const STARTS_WITHOUT_PROGRESS = 4;
/** An attempt that lasts this long was healthy, even if it had nothing to read. */
const HEALTHY_AFTER_MS = 60_000;

/** The coordinator of a whole Penstock job: it also keeps the run's log, and serves the penstock command. */
export class JobCoordinator extends Coordinator {
  readonly #storage: Storage;
  readonly #runLog: NumberedLog<RunEntry>;
  readonly #board: NoticeBoard;
  readonly #logger = createLogger((entry) => this.log(entry));
  /** For each checkpoint under way: the requests for a savepoint that it serves, and whether the input had ended. */
  readonly #purposes = new Map<number, { savepoints: string[]; isFinished: boolean }>();
  #last!: { number: number; entry: RunEntry };
  #attempt = 0;
  #countsBefore: Counts = noCounts();
  #lastCheckpoint: JobProgress["lastCheckpoint"];
  #isCheckpointWanted = false;

  constructor(
    java: JavaSide,
    plan: Plan,
    private readonly launch: Launch,
  ) {
    super(java, plan, true);
    this.#storage = flinkStorage(launch.state);
    this.#runLog = runLog(this.#storage);
    this.#board = new NoticeBoard(this.#storage, launch.runId);
  }

  protected async begin(restored: Assembled | undefined, parallelism: number): Promise<Beginning | undefined> {
    const { checkpointInterval, allowDroppedState: mayDrop, state: place } = this.launch;
    this.#last = await this.#runLog.claim((newest) => this.#resume(newest, restored?.checkpoint));
    const { number: attempt, entry } = this.#last;
    if (entry.run.result) return void this.#end();

    const whole = restored?.checkpoint ?? entry.checkpoint;
    const checkpoint = whole && entry.isSettled ? withNothingPending(whole) : whole;
    const { states } = matchState(checkpoint, shapeOf(this.plan), { place, allowDropped: mayDrop });
    this.#attempt = attempt;
    this.#countsBefore = addCounts(checkpoint?.counts ?? noCounts(), entry.run.countsAtStart, -1);
    await this.#board.tidy();
    void this.#keepNotices();
    return { identity: { jobId: entry.job.id, attempt, parallelism, checkpointInterval }, checkpoint, states, mayDrop };
  }

  protected log(entry: LogEntry): void {
    const line = formatLogEntry(entry);
    if (line === undefined) return;
    process.stderr.write(`${line}\n`);
    this.#board.log(entry);
  }

  protected wantCheckpoint(): void {
    this.#isCheckpointWanted = true;
    this.inTurn(async () => this.#trigger());
  }

  protected occasionOf(checkpointId: number): Occasion {
    const requests = [...this.#board.requests];
    const stops = requests.flatMap(([, { stop }]) => stop ?? []);
    if (stops.some(({ drain }) => drain)) for (const source of this.sources.values()) source.drain();
    const savepoints = requests.flatMap(([name, { savepoint }]) => (savepoint ? name : []));
    const isFinished = this.haveSourcesEnded;
    this.#purposes.set(checkpointId, { savepoints, isFinished });
    this.#isCheckpointWanted = false;
    return { isLast: isFinished || stops.length > 0, savepoint: savepoints.length > 0 };
  }

  protected override async beforeCommit({ checkpoint }: Assembled): Promise<void> {
    const { run, checkpoint: before, takenBy } = this.#last.entry;
    // An attempt's records count as progress once they are committed, which the next checkpoint shows.
    const hasProgressed =
      before?.hasProgressed || (before?.counts.recordsIn ?? 0) > 0 || performance.now() > HEALTHY_AFTER_MS;
    await this.#append({
      checkpoint: { ...outlineOf(checkpoint), hasProgressed },
      takenBy: run.id,
      isSettled: false,
      run: { ...run, checkpoints: run.checkpoints + 1 },
    });
    if (before && takenBy === undefined) await removeAll(this.#storage, IMPORTS);
  }

  protected override async afterCommit({ checkpoint }: Assembled, { checkpointId, isLast }: Barrier): Promise<void> {
    const { savepoints = [], isFinished = false } = this.#purposes.get(checkpointId) ?? {};
    for (const id of this.#purposes.keys()) if (id <= checkpointId) this.#purposes.delete(id);
    this.#lastCheckpoint = { id: checkpointId, at: Date.now() };
    // Readers acknowledge upstream first, for a finished job never creates them again.
    if (isLast) await this.peers.sync();
    const { job } = this.#last.entry;
    const answer = { job, checkpoint: { ...withNothingPending(checkpoint), isFinished }, isLast };
    for (const name of savepoints) await this.#board.answer(name, answer);
    if (isLast) await this.#settle(checkpoint, isFinished);
  }

  #resume(newest: RunEntry | undefined, restored: StoredCheckpoint | undefined): RunEntry {
    const { runId, state, limitsFirstTries } = this.launch;
    if (!newest) {
      throw new FatalError(
        `The JobManager on ${hostname()} finds no state in ${state}, where the job was just entered.\n` +
          "Give a --state that this machine and the whole cluster reach by the same name.",
      );
    }
    if (newest.run.id !== runId) throw this.#fenced();
    const entered = newest.takenBy === undefined ? 0 : (newest.checkpoint?.id ?? 0);
    if ((restored?.id ?? 0) < entered) {
      throw new FatalError(
        `Flink has restored ${restored ? `checkpoint ${restored.id}` : "nothing"}, though checkpoint ${entered} may ` +
          "have been committed, and its output would be written again.\nRun the job again to resume from that one.",
      );
    }
    const run = { ...newest.run, starts: newest.run.starts + 1 };
    if (limitsFirstTries && run.starts > STARTS_WITHOUT_PROGRESS && !newest.checkpoint?.hasProgressed && !run.result)
      throw new FatalError(`The job has failed ${STARTS_WITHOUT_PROGRESS} times before it got anywhere, and gives up.`);
    // Flink may have completed one that was never entered, and it is about to be committed.
    if (!restored || restored.id === entered) return { ...newest, run };
    const checkpoint = { ...outlineOf(restored), hasProgressed: newest.checkpoint?.hasProgressed ?? false };
    return { ...newest, run, checkpoint, takenBy: runId, isSettled: false };
  }

  async #settle(last: StoredCheckpoint, isFinished: boolean): Promise<void> {
    this.isOver = true;
    await this.#board.post(this.#attempt, this.#progress());
    const { run } = this.#last.entry;
    const counts = addCounts(last.counts, run.countsAtStart, -1);
    const status = isFinished ? "finished" : "stopped";
    const result = { status, ...counts, checkpoints: run.checkpoints, restarts: run.starts - 1 } as const;
    const checkpoint = { ...outlineOf(last), isFinished };
    await this.#append({ checkpoint, isSettled: true });
    this.peers.broadcast({ type: "settled", checkpointId: last.id });
    await this.peers.sync();
    await this.#append({ run: { ...run, result } });
    this.#end();
  }

  /** Flink deletes the checkpoints of a job that finishes. So one that has only stopped waits here to be cancelled. */
  #end(): void {
    if (this.#last.entry.run.result?.status !== "finished") return;
    for (const peer of this.peers.tasks) this.peers.send(peer, { type: "finish" });
  }

  async #append(changes: Partial<RunEntry>): Promise<void> {
    const { number, entry: before } = this.#last;
    const entry = { ...before, ...changes };
    if (!(await this.#runLog.append(number, entry))) {
      const isOwnRun = (await this.#runLog.newest())?.entry.run.id === this.launch.runId;
      throw isOwnRun ? new Error("Another attempt of this job has begun.") : this.#fenced();
    }
    this.#last = { number: number + 1, entry };
  }

  #fenced(): FatalError {
    return new FatalError(
      `A newer run has taken over the job's state in ${this.launch.state}, so this one stops and commits nothing more.`,
    );
  }

  async #keepNotices(): Promise<void> {
    for (let wasFailing = false; !this.signal.aborted && !this.isOver; await sleep(NOTICES_MS)) {
      try {
        await this.#board.post(this.#attempt, this.#progress());
        await this.#board.readRequests();
        wasFailing = false;
      } catch (error) {
        if (!wasFailing) this.#logger.warn(`Progress and requests are held up: ${messageOf(error)}`);
        wasFailing = true;
      }
      this.#trigger();
    }
  }

  /** Asked again and again, since Flink takes none while a task is still starting. */
  #trigger(): void {
    const isWanted = this.#isCheckpointWanted || this.#board.requests.size > 0;
    if (isWanted && !this.isOver && this.#purposes.size === 0) this.java.send(frameOf("trigger"));
  }

  #progress(): JobProgress {
    const reports = { subtasks: [...this.peers.progress.values()], metrics: this.contexts?.readMetrics() ?? [] };
    const { checkpoints, starts } = this.#last.entry.run;
    const tally = { checkpoints, restarts: starts - 1, lastCheckpoint: this.#lastCheckpoint };
    return { ...sumProgress(this.plan, this.#countsBefore, reports), ...tally };
  }
}

import type { Guarantee } from "penstock";
import type { Schedule } from "../faults/schedule.js";
import type { JournalEntry, Witnessed } from "../job/journal.js";
import type { Cue } from "../job/protocol.js";
import type { Ground } from "../scenario/ground.js";
import type { History } from "../scenario/history.js";
import { idOf, idsIn, placeOf } from "../suites/records.js";
import { aboutRecords, count } from "./findings.js";
import type { Judge } from "./judge.js";
import { Supply } from "./supply.js";

/** Counted in calls of `betweenCheckpoints` that find nothing new: before feeding anyway, and before giving up a gap. */
const [ROUNDS_BEFORE_FEEDING, ROUNDS_FOR_A_GAP] = [15, 40];
const EXTRA_WAVES = 3;

/** Feeds a source, and judges it by what an exactly-once sink behind it commits. */
export class SourceJudge implements Judge {
  readonly #supply: Supply;
  readonly #fed = new Set<string>();
  /** What was there before the first start. A watermark may rightly pass any other record. */
  #fedFirst = new Set<string>();
  readonly #committed = new Map<string, Witnessed & { attempt: number }>();
  readonly #batches = new Set<string>();
  /** Committed, or emitted in this attempt. */
  #arrived = new Set<string>();
  #starts = 0;
  #isFedInAttempt = false;
  #quietRounds = 0;
  #extraWaves = 0;
  #hasOwnTime = false;

  constructor(
    private readonly ground: Ground,
    private readonly history: History,
    private readonly source: { guarantee: Guarantee; isUnbounded: boolean; isOrdered: boolean },
    private readonly schedule: Schedule,
  ) {
    this.#supply = new Supply(schedule, source.isUnbounded);
    history.listeners.push((entry) => this.#hear(entry));
  }

  async prepare(): Promise<void> {
    await this.#feed(false);
    this.#fedFirst = new Set(this.#fed);
  }

  /** Records also arrive while the job is down. */
  async beforeStoring(isCheckpoint: boolean): Promise<void> {
    if (!isCheckpoint && this.#starts > 0 && this.#mayFeed) await this.#feed(false);
  }

  async betweenCheckpoints(): Promise<Cue> {
    if (!this.source.isUnbounded) return { shouldStop: false, isInputWaiting: true };
    this.history.catchUp();
    const isCaughtUp = (): boolean => this.#arrived.size >= this.#fed.size;
    this.#quietRounds++;
    if (!this.#isFedInAttempt && this.#mayFeed) {
      if (isCaughtUp() || this.#quietRounds > ROUNDS_BEFORE_FEEDING) await this.#feed((this.#isFedInAttempt = true));
      return { shouldStop: false, isInputWaiting: true };
    }
    // A zombie may have swallowed the last records, which at-most-once allows. Later ones show that the source lives.
    if (
      this.#mayLose &&
      this.#quietRounds > ROUNDS_FOR_A_GAP &&
      !this.#lacksOnlyGaps() &&
      this.#extraWaves++ < EXTRA_WAVES
    )
      await this.#feed(true);
    const isHopeless =
      this.#quietRounds > ROUNDS_FOR_A_GAP && (this.#mayLose || this.source.isOrdered) && this.#lacksOnlyGaps();
    return { shouldStop: (isCaughtUp() && this.#quietRounds > 1) || isHopeless, isInputWaiting: !isCaughtUp() };
  }

  async afterLife(): Promise<void> {}

  async seesProgress(): Promise<boolean> {
    return false;
  }

  reportStandstill(patience: number): void {
    const missing = [...this.#fed].filter((id) => !this.#arrived.has(id));
    const time = `${patience / 1000} s`;
    if (this.source.isUnbounded && missing.length > 0)
      return this.history.report(
        ...aboutRecords("never-came", missing, `had not come after ${time} without any other`),
      );
    const state =
      missing.length > 0 ? `with ${count(missing.length, "record")} unread` : "though every record was read";
    this.history.report({
      rule: "standstill",
      detail: `The job did not end, and did nothing for ${time}, ${state}.`,
      records: missing,
    });
  }

  async conclude(): Promise<void> {
    const { history, source, schedule } = this;
    // An unbounded source that has ended itself misses whatever comes next.
    if (source.isUnbounded && history.entries.some((each) => each.type === "ended" && each.status === "finished"))
      await this.#feed(true);
    const missing = this.#mayLose ? [] : [...this.#fed].filter((id) => !this.#committed.has(id));
    const inOrder = [...this.#committed.values()].sort((a, b) => a.attempt - b.attempt || a.order - b.order);
    const late = inOrder.filter(({ id, behind }) => behind !== undefined && this.#fedFirst.has(id)).map(({ id }) => id);
    if (
      source.isUnbounded &&
      schedule.time === "watermarks" &&
      schedule.workload === "standard" &&
      isHeldThroughout(history.entries)
    )
      history.report({
        rule: "held-for-ever",
        detail: "The enumerator held the watermark at -Infinity, and never let it go.",
      });
    const judgesTime = schedule.time === "watermarks" && !this.#hasOwnTime;
    history.report(
      ...aboutRecords("lost", missing, `of ${this.#fed.size} never came out`),
      ...aboutRecords(
        "reordered",
        source.isOrdered ? overtaken(inOrder) : [],
        "came after a later one of the same partition",
      ),
      ...aboutRecords("early-watermark", judgesTime ? late : [], "came behind the source's watermark"),
    );
  }

  get #mayLose(): boolean {
    return this.source.guarantee === "at-most-once" && this.history.strikes.length > 0;
  }

  /** New records are progress, so a job that restarts for ever must stop getting them. */
  get #mayFeed(): boolean {
    return this.source.isUnbounded && this.#starts <= this.schedule.faults.length + 3;
  }

  /** Whether the last record of every partition has come. */
  #lacksOnlyGaps(): boolean {
    return [...this.#fed].every((id) => {
      const { partition, sequence } = placeOf(id) as { partition: number; sequence: number };
      return this.#arrived.has(id) || this.#fed.has(idOf(partition, sequence + 1));
    });
  }

  async #feed(isRunning: boolean): Promise<void> {
    const wave = this.#supply.wave(isRunning);
    const ids = wave.flatMap(idsIn);
    for (const id of ids) this.#fed.add(id);
    this.#quietRounds = 0;
    if (ids.length > 0) this.history.note(`The fixture appends ${count(ids.length, "record")}`);
    await this.ground.append(wave);
  }

  #hear(entry: JournalEntry): void {
    const isOfZombie = this.history.zombies.has(entry.life);
    if (entry.type === "own-time") this.#hasOwnTime = true;
    else if (entry.type === "start" && !isOfZombie) {
      this.#starts++;
      [this.#arrived, this.#isFedInAttempt, this.#quietRounds] = [new Set(this.#committed.keys()), false, 0];
    } else if (entry.type === "emitted" && !isOfZombie) this.#arrive(entry.ids);
    else if (entry.type === "witnessed" && !this.#batches.has(entry.batch)) {
      this.#batches.add(entry.batch);
      const [ids, again] = [entry.records.map(({ id }) => id), new Set<string>()];
      for (const record of entry.records) {
        if (this.#committed.has(record.id)) again.add(record.id);
        else this.#committed.set(record.id, { ...record, attempt: entry.attempt });
      }
      this.#arrive(ids);
      this.history.report(
        ...aboutRecords(
          "duplicate",
          this.source.guarantee === "at-least-once" ? [] : [...again],
          "came out more than once",
        ),
        ...aboutRecords(
          "corrupted",
          ids.filter((id) => !this.#fed.has(id)),
          "came out that never went in",
        ),
      );
    }
  }

  #arrive(ids: readonly string[]): void {
    const before = this.#arrived.size;
    for (const id of ids) if (this.#fed.has(id)) this.#arrived.add(id);
    if (this.#arrived.size > before) this.#quietRounds = 0;
  }
}

function overtaken(records: readonly Witnessed[]): string[] {
  const highest = new Map<number, number>();
  return records.flatMap(({ id }) => {
    const { partition, sequence } = placeOf(id) as { partition: number; sequence: number };
    highest.set(partition, Math.max(sequence, highest.get(partition) ?? 0));
    return highest.get(partition) === sequence ? [] : id;
  });
}

/** A source whose splits end may always have some waiting, and so hold for good reason. */
function isHeldThroughout(entries: readonly JournalEntry[]): boolean {
  const holds = entries.filter((entry) => entry.type === "hold");
  return (
    holds.length > 0 && holds.every(({ isTotal }) => isTotal) && !entries.some(({ type }) => type === "split-ended")
  );
}

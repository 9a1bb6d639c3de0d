import { DataLossError, type SplitEnumerator, type SplitEnumeratorContext } from "penstock";
import { displayPath } from "../local-path.js";
import { Moved } from "./sightings.js";
import { survey, type Found, type Survey, type Tracked } from "./survey.js";
import type { TailedFile, TailSplit } from "./tail-split.js";

/** The enumerator's part of a checkpoint. */
export interface TailState {
  /** The files that no reader has. */
  readonly resting: readonly TailedFile[];
}

interface TailSettings {
  readonly path: string;
  /** Milliseconds. */
  readonly every: number;
  readonly maxOpenFiles: number;
  readonly onDataLoss: "stop" | "continue";
}

/** One look can miss a file that is being renamed. */
const MISSES_OF_A_GONE_FILE = 3;
const NOTHING_READ = { offset: 0, head: 0, last: 0 };

/** Deals each file that has something to read, the generations of one name in turn. */
export class TailEnumerator implements SplitEnumerator<TailSplit, TailState> {
  readonly #tracked = new Set<Tracked>();
  readonly #readerOf = new Map<string, number>();
  #isFirstLook: boolean;
  #hasStarted = false;
  #spells = 0;

  constructor(
    private readonly settings: TailSettings,
    private readonly context: SplitEnumeratorContext<TailSplit>,
    restored: TailState | undefined,
  ) {
    this.#isFirstLook = restored === undefined;
    for (const file of restored?.resting ?? []) this.#tracked.add({ file, misses: 0 });
  }

  addSplitsBack(splits: TailSplit[]): void {
    for (const split of splits) this.#tracked.add({ file: fileOf(split), misses: 0 });
  }

  /** After a restore, this tells of splits that ended between the enumerator's snapshot and their reader's. */
  handleSplitFinished(split: TailSplit): void {
    const tracked = [...this.#tracked].find(({ splitId }) => splitId === split.id);
    if (tracked) Object.assign(tracked, { file: fileOf(split), splitId: undefined, last: undefined });
    else if (!this.#hasStarted) this.addSplitsBack([split]);
  }

  /** The first look is awaited, so that the files already there are dealt before any watermark moves. */
  async addReader(): Promise<void> {
    if (this.#hasStarted) return;
    this.#hasStarted = true;
    let first: Survey | undefined;
    while (!first) first = await this.#look();
    this.#apply(first);
    const { every } = this.settings;
    this.context.callAsync(this.#look, (found) => found && this.#apply(found), { every });
  }

  snapshotState(): TailState {
    return { resting: [...this.#tracked].filter(({ splitId }) => !splitId).map(({ file }) => file) };
  }

  readonly #look = (): Promise<Survey | undefined> =>
    survey(this.settings.path, [...this.#tracked]).catch((error: unknown) =>
      error instanceof Moved ? undefined : Promise.reject(error as Error),
    );

  #apply({ found, missing, unsettled }: Survey): void {
    for (const tracked of missing) if (++tracked.misses >= MISSES_OF_A_GONE_FILE) this.#forget(tracked);
    const resting = found.flatMap((each) => this.#note(each) ?? []);
    this.#isFirstLook = false;

    const { maxOpenFiles } = this.settings;
    const active = [...this.#tracked].filter(({ splitId }) => splitId);
    const busy = new Set(active.flatMap(({ file }) => (file.path === file.origin ? [] : file.origin)));
    let [open, mustHold] = [active.length, unsettled.size > 0];
    let waiting = active.filter(({ waits }) => waits).length;
    for (const tracked of resting) {
      const { path, origin, exhaustedAt, seen } = tracked.file;
      // One place stays free for the files that take turns.
      const waits = path === origin && waiting < maxOpenFiles - 1;
      if (!waits && exhaustedAt >= seen) continue;
      if (busy.has(origin) || unsettled.has(origin) || open >= maxOpenFiles) mustHold = true;
      else {
        this.#assign(tracked, waits);
        open++;
        if (waits) waiting++;
      }
      busy.add(origin);
    }
    if (this.context.hasWatermarks) this.context.holdWatermark(mustHold ? -Infinity : Infinity);
  }

  /** Returns the file's entry, if it may be dealt. */
  #note({ tracked: known, wasActive, sighting, whole }: Found): Tracked | undefined {
    const { path, inode, size, origin, isMatch } = sighting;
    if (wasActive) {
      if (known?.splitId) known.last = { sighting, whole };
      return undefined;
    }
    // Rotations that were there before the job are history, unless its path names them.
    const isHistory = this.#isFirstLook && !isMatch;
    const tracked = known ?? {
      file: {
        path,
        inode,
        origin,
        read: isHistory ? whole : NOTHING_READ,
        exhaustedAt: isHistory ? size : -1,
        seen: 0,
      },
      misses: 0,
    };
    const read = size < tracked.file.read.offset ? whole : tracked.file.read;
    const exhaustedAt = tracked.file.exhaustedAt > size ? -1 : tracked.file.exhaustedAt;
    const file = { ...tracked.file, path, inode, read, exhaustedAt, seen: size };
    this.#tracked.add(Object.assign(tracked, { file, last: { sighting, whole }, misses: 0 }));
    return tracked;
  }

  #assign(tracked: Tracked, waits: boolean): void {
    const { context } = this;
    const { origin } = tracked.file;
    const subtask = this.#readerOf.get(origin) ?? this.#readerOf.size % context.parallelism;
    this.#readerOf.set(origin, subtask);
    tracked.waits = waits;
    tracked.splitId = `${tracked.file.path} (${context.attempt}.${++this.#spells})`;
    context.assignSplits(subtask, [{ ...tracked.file, id: tracked.splitId, waits }]);
  }

  #forget(tracked: Tracked): void {
    const { path, origin, read, exhaustedAt, seen } = tracked.file;
    const gone = `${displayPath(path)} is gone or was cut`;
    if (seen > Math.max(exhaustedAt, read.offset)) {
      const loss = `${gone}, and the job had read only ${read.offset} of its ${seen} bytes.`;
      if (this.settings.onDataLoss === "stop")
        throw new DataLossError(`${loss} Put it back, or go on without the rest by the option onDataLoss: "continue".`);
      this.context.log.warn(loss);
    } else if (seen > read.offset) {
      this.context.log.warn(`${gone}. Its last ${seen - read.offset} bytes were no whole record, and were not read.`);
    }
    this.#tracked.delete(tracked);
    if (![...this.#tracked].some(({ file }) => file.origin === origin)) this.#readerOf.delete(origin);
  }
}

const fileOf = ({ id: _id, waits: _waits, ...file }: TailSplit): TailedFile => file;

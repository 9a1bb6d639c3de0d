import { FatalError } from "../base/errors.js";
import { DamagedStateError, frame, unframe } from "./frame.js";
import { attemptOfStateFile, entryName, KEYED, listEntries, LOG, MARKER, stateFileName } from "./layout.js";
import type { Storage } from "./storage.js";
import { stateFilesOf } from "./stored-checkpoint.js";
import type {
  Contact,
  JobIdentity,
  LogEntry,
  StateFile,
  StoredCheckpoint,
  StoredSegment,
} from "./stored-checkpoint.js";

/** Another process has started on the same state. */
export class FencedError extends FatalError {
  constructor(place: string) {
    super(`A newer process has taken over the job's state in ${place}, so this one stops and commits nothing more.`);
  }
}

export interface Claim {
  /** The number of the claim's own entry. */
  readonly attempt: number;
  readonly job: JobIdentity;
  readonly checkpoint: StoredCheckpoint | undefined;
  /** Where the state that `fresh` replaced is kept. */
  readonly setAsideIn?: string;
}

export interface ClaimRequest {
  /** Set what is there aside, unread. Heeded at the first claim only. */
  readonly fresh: boolean;
  /**
   * Given the newest entry, says what the job goes on from, and may store state files for it under `attempt`. It throws
   * to refuse, before any running job is fenced. It is called again if another process comes between.
   */
  resume(newest: LogEntry | undefined, attempt: number): Promise<Pick<LogEntry, "job" | "checkpoint">>;
}

/**
 * The numbered entries that say what is committed, and who may go on. An entry is created only if its number is free,
 * so of two processes one loses. Old entries are removed, which frees their numbers, so a writer also looks for a
 * higher entry afterwards.
 */
export class CheckpointLog {
  #claim: Claim | undefined;
  /** The last entry known to be this process's own. */
  #last = 0;
  /** A restart must wait for what the failed attempt was still writing. */
  #queue: Promise<unknown> = Promise.resolve();
  readonly #kept = new Set<readonly StateFile[]>();

  constructor(
    private readonly storage: Storage,
    private readonly writer: string,
    private readonly contact?: Contact,
  ) {}

  /** The first claim deposes any other process. A later one, for a restart, only ever follows this process's entries. */
  claim(request: ClaimRequest): Promise<Claim> {
    return this.#inTurn(async () => {
      for (let tries = 1; ; tries++) {
        const claim = await this.#tryToClaim(request);
        // Only once, or two fresh starts could depose each other for ever.
        if (!claim && request.fresh && !this.#claim && tries === 1) await this.#depose();
        if (!claim) continue;
        [this.#claim, this.#last] = [claim, claim.attempt];
        if (!(await this.storage.read(MARKER))) await this.storage.create(MARKER, frame(undefined));
        await this.storage.sweep?.();
        return claim;
      }
    });
  }

  /** The commit point. If it throws, the entry may be there all the same; the next call finds out. */
  append(checkpoint: StoredCheckpoint): Promise<void> {
    const { job } = this.#claim as Claim;
    return this.#inTurn(async () => {
      const bytes = this.#entry({ job, checkpoint });
      while (!(await this.storage.create(entryName(this.#last + 1), bytes))) {
        if ((await this.#read(this.#last + 1))?.writer !== this.writer) throw this.#fenced();
        this.#last++;
      }
      this.#last++;
      await this.#checkNotFenced();
    });
  }

  checkNotFenced(): Promise<void> {
    return this.#inTurn(async () => this.#claim && this.#checkNotFenced());
  }

  writeStateFile(checkpointId: number, index: number, segments: readonly StoredSegment[]): Promise<StateFile> {
    const name = stateFileName((this.#claim as Claim).attempt, checkpointId, index);
    return this.#inTurn(async () => {
      const bytes = frame(segments);
      if (!(await this.storage.create(name, bytes))) throw new Error(`${this.storage.locate(name)} is there already.`);
      return { name, size: bytes.length };
    });
  }

  async readStateFile({ name }: StateFile): Promise<StoredSegment[]> {
    return unframe(await this.storage.read(name), this.storage.locate(name)) as StoredSegment[];
  }

  /** This process prunes none of the files until the function that it returns is called. */
  keep(files: readonly StateFile[]): () => void {
    this.#kept.add(files);
    return () => this.#kept.delete(files);
  }

  /** Keeps the newest entry of each of the last `retained` checkpoints, and the files that they name. */
  prune(newest: StoredCheckpoint | undefined, retained: number): Promise<void> {
    const [last, { attempt, job }] = [this.#last, this.#claim as Claim];
    return this.#inTurn(async () => {
      const kept = [newest];
      for (const number of await listEntries(this.storage)) {
        if (number >= last) continue;
        const entry = kept.length < retained ? await this.#read(number).catch(ignoreDamage) : undefined;
        const older = entry?.job.id === job.id ? entry.checkpoint : undefined;
        if (older && !kept.some((each) => each?.id === older.id)) kept.push(older);
        else await this.storage.remove(entryName(number));
      }
      const needed = new Set([...kept.map(stateFilesOf), ...this.#kept].flat().map(({ name }) => name));
      for (const name of await this.storage.list(KEYED)) {
        // A zombie gets this far too, and must leave its successor's files alone.
        if (attemptOfStateFile(name) <= attempt && !needed.has(name)) await this.storage.remove(name);
      }
    });
  }

  /** Undefined if another process came between reading and writing. */
  async #tryToClaim(request: ClaimRequest): Promise<Claim | undefined> {
    const isFresh = request.fresh && !this.#claim;
    const hasRun = (await this.storage.read(MARKER)) !== undefined;
    const [number = 0] = await listEntries(this.storage);
    const newest = number > 0 && !isFresh ? await this.#read(number) : undefined;
    if (!newest && !isFresh) {
      if (number > 0 && (await listEntries(this.storage))[0] !== number) return undefined;
      if (number > 0 || hasRun) throw new DamagedStateError(this.storage.locate(LOG), "has lost its entries");
    }
    if (this.#claim && newest?.writer !== this.writer) throw this.#fenced();

    const attempt = number + 1;
    const { job, checkpoint } = await request.resume(newest, attempt);
    const setAsideIn = isFresh && number > 0 ? await this.#setAside(number) : undefined;
    if (!(await this.storage.create(entryName(attempt), this.#entry({ job, checkpoint })))) return undefined;
    return (await listEntries(this.storage))[0] === attempt ? { attempt, job, checkpoint, setAsideIn } : undefined;
  }

  /** Repeats the newest entry as this process's own. Copying a large state would never get in between a live job's entries. */
  async #depose(): Promise<void> {
    const [number = 0] = await listEntries(this.storage);
    const newest = await this.#read(number).catch(ignoreDamage);
    if (newest) await this.storage.create(entryName(number + 1), this.#entry(newest));
  }

  #entry({ job, checkpoint }: Pick<LogEntry, "job" | "checkpoint">): Uint8Array {
    return frame({ job, writer: this.writer, contact: this.contact, checkpoint } satisfies LogEntry);
  }

  /** Copies rather than moves: the numbering goes on in place, so that a process still running there is fenced. */
  async #setAside(number: number): Promise<string> {
    const folder = `set-aside-${number}`;
    const entries = (await listEntries(this.storage)).map(entryName);
    const files = (await this.storage.list(KEYED)).filter((name) => attemptOfStateFile(name) <= number);
    for (const name of [...entries, ...files]) {
      const bytes = await this.storage.read(name);
      if (bytes) await this.storage.create(`${folder}/${name}`, bytes);
    }
    return this.storage.locate(folder);
  }

  async #checkNotFenced(): Promise<void> {
    const [newest = 0] = await listEntries(this.storage);
    if (newest > this.#last && (await this.#read(newest))?.writer !== this.writer) throw this.#fenced();
  }

  async #read(number: number): Promise<LogEntry | undefined> {
    const bytes = await this.storage.read(entryName(number));
    return bytes && (unframe(bytes, this.storage.locate(entryName(number))) as LogEntry);
  }

  #fenced(): FencedError {
    return new FencedError(this.storage.locate());
  }

  #inTurn<T>(operation: () => Promise<T>): Promise<T> {
    const result = this.#queue.then(operation);
    this.#queue = result.catch(() => {});
    return result;
  }
}

function ignoreDamage(error: unknown): undefined {
  if (error instanceof DamagedStateError) return undefined;
  throw error;
}

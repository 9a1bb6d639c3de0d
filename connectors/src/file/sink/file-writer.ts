import type { SinkWriter, WriterContext } from "penstock";
import { mapInBatches } from "../in-batches.js";
import { sortIntoBuckets } from "./buckets.js";
import { PartFile, type KeptFile } from "./part-file.js";
import { partName, splitName } from "./part-name.js";
import type { SinkSettings } from "./sink-options.js";
import type { SinkStorage, StagedFile } from "./sink-storage.js";

/** `copyOf` names the earlier attempt's file that this one stands for. */
export type Committable<Staged> = Staged & { readonly copyOf?: string };

const FILES_AT_ONCE = 16;

/** Keeps one file open for each bucket, and ends it by size, by age, or to make room for another. */
export class FileWriter<T, Staged extends StagedFile> implements SinkWriter<T, Committable<Staged>, KeptFile> {
  /** By bucket, the one used longest ago first. */
  readonly #open = new Map<string, PartFile<T, Staged>>();
  readonly #sealed: Committable<Staged>[] = [];
  #kept: KeptFile[] = [];
  #sequence = 0;
  #hasWarned = false;

  constructor(
    private readonly storage: SinkStorage<Staged>,
    private readonly settings: SinkSettings<T>,
    private readonly context: WriterContext,
  ) {}

  async start(restored: readonly KeptFile[]): Promise<void> {
    // A format that cannot write says so now, and not at the first record.
    this.settings.format.createEncoder();
    await this.storage.prepare();
    for (const kept of restored) await this.#copy(kept);
  }

  async write(records: readonly T[], { timestamps }: { timestamps: ArrayLike<number> }): Promise<void> {
    const { bucket } = this.settings;
    const groups = bucket ? sortIntoBuckets(records, timestamps, bucket, this.#reject) : [["", records] as const];
    for (const [name, group] of groups) {
      for (let done = 0; done < group.length;) {
        const file = await this.#fileFor(name);
        const end = Math.min(group.length, done + file.room);
        await file.write(end - done === group.length ? group : group.slice(done, end), this.#reject);
        if (file.room === 0) await this.#seal(name);
        done = end;
      }
    }
  }

  async prepareCommit(checkpoint: { endOfInput: boolean; savepoint: boolean }): Promise<Committable<Staged>[]> {
    const endsAll = checkpoint.endOfInput || checkpoint.savepoint;
    const kept = await mapInBatches(
      [...this.#open],
      async ([bucket, file]) => (endsAll || file.isDue ? this.#seal(bucket) : file.keep()),
      FILES_AT_ONCE,
    );
    this.#kept = kept.flatMap((each) => each ?? []);
    return this.#sealed.splice(0);
  }

  snapshotState(): KeptFile[] {
    return this.#kept;
  }

  async close(): Promise<void> {
    await Promise.all([...this.#open.values()].map((file) => file.abandon()));
    this.#open.clear();
  }

  readonly #reject = (raw: T, reason: string): void =>
    this.context.reject({ raw, reason, origin: this.settings.target });

  /** A zombie may still append to the earlier attempt's file, so what the checkpoint holds of it becomes a new one. */
  async #copy(kept: KeptFile): Promise<void> {
    const { bucket, extension } = splitName(kept.name);
    const file = await this.storage.create(this.#nextName(bucket, extension), false);
    try {
      for await (const bytes of this.storage.readKept(kept)) await file.append(bytes);
      await file.append(kept.ending);
      this.#sealed.push({ ...(await file.seal()), copyOf: kept.name });
    } catch (error) {
      await file.abandon();
      throw error;
    }
  }

  async #fileFor(bucket: string): Promise<PartFile<T, Staged>> {
    const { format, isGzipped, maxOpenBuckets } = this.settings;
    if (this.#open.get(bucket)?.room === 0) await this.#seal(bucket);
    let file = this.#open.get(bucket);
    if (!file && this.#open.size >= maxOpenBuckets) await this.#makeRoom();
    file ??= new PartFile(
      this.#nextName(bucket, format.extension + (isGzipped ? ".gz" : "")),
      this.storage,
      this.settings,
    );
    this.#open.delete(bucket);
    this.#open.set(bucket, file);
    return file;
  }

  async #makeRoom(): Promise<void> {
    if (!this.#hasWarned) {
      this.context.log.warn(
        `Records go to more than ${this.#open.size} buckets at a time, so files are ended early, and may be small. ` +
          'Raise "maxOpenBuckets", or use keyBy so that each bucket has one subtask.',
      );
    }
    this.#hasWarned = true;
    await this.#seal(this.#open.keys().next().value as string);
  }

  async #seal(bucket: string): Promise<undefined> {
    const staged = await this.#open.get(bucket)?.seal();
    this.#open.delete(bucket);
    if (staged) this.#sealed.push(staged);
  }

  #nextName(bucket: string, extension: string): string {
    return bucket + partName(this.context, this.#sequence++, extension);
  }
}

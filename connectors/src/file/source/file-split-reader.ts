import type { FetchResult, SplitReader } from "penstock";
import type { RecordBlock } from "../../formats/index.js";
import type { BlockElement } from "./block-reader.js";
import { fileIsGone, isSameVersion, isStarted, takeStamp, type FileSplit, type Stamp } from "./file-split.js";
import { unpacked } from "./gunzip.js";
import { readAhead } from "./read-ahead.js";
import type { SourceSettings } from "./source-settings.js";
import type { OpenFile } from "./source-storage.js";

/** A split begins with the version of the file that was opened, and goes on with its blocks. */
export type FileElement<T> = { readonly stamp: Stamp; readonly end: number } | BlockElement<T>;

/** What all the open files of one reader may have read ahead. */
const READ_AHEAD_BYTES = 8 * 1024 * 1024;
/** Each fetch has a fixed cost, so with few files open it gathers several blocks. */
const FETCH_BYTES = 240 * 1024;

/** Fetches one split at a time. */
export class FileSplitReader<T> implements SplitReader<FileElement<T>, FileSplit> {
  readonly #splits: FileSplit[] = [];
  #blocks: AsyncIterator<RecordBlock<T>> | undefined;
  /** Stays open after its last block is fetched, for a block may still need it to find a line number. */
  #file: OpenFile | undefined;

  /** @param openFiles - Shared by the split readers of one reader. */
  constructor(
    private readonly settings: SourceSettings<T>,
    private readonly openFiles: Set<OpenFile>,
  ) {}

  addSplits(splits: FileSplit[]): void {
    this.#splits.push(...splits);
  }

  async fetch(): Promise<FetchResult<FileElement<T>>> {
    const [split] = this.#splits;
    if (!split) return { batches: [] };
    if (!this.#blocks) return { batches: [{ splitId: split.id, elements: [await this.#open(split)] }] };

    const elements: FileElement<T>[] = [];
    const batches = [{ splitId: split.id, elements }];
    for (let room = FETCH_BYTES / this.openFiles.size; room > 0;) {
      const next = await this.#blocks.next();
      if (next.done) {
        this.#splits.shift();
        this.#blocks = undefined;
        return { batches, finishedSplits: [split.id] };
      }
      elements.push({ block: next.value, consumed: 0 });
      room -= next.value.bytes.length;
    }
    return { batches };
  }

  async close(): Promise<void> {
    const file = this.#file;
    this.#file = undefined;
    if (file) this.openFiles.delete(file);
    try {
      await this.#blocks?.return?.();
    } finally {
      await file?.close();
    }
  }

  async #open(split: FileSplit): Promise<FileElement<T>> {
    await this.close();
    const { storage, format } = this.settings;
    const opened = await storage.open(split.file);
    if (!opened) throw fileIsGone(storage.display(split.file), isStarted(split) || split.part > 0);
    const budget = (): number => READ_AHEAD_BYTES / Math.max(1, this.openFiles.size);
    const file = (this.#file = await unpacked(readAhead(opened, budget), this.settings));
    this.openFiles.add(file);

    // A whole file of which nothing was read may as well be read as it is now. Any other offsets need the enumerator's
    // check, which a restart brings.
    const isUntouched = !isStarted(split) && split.start === 0 && split.end === split.stamp.size;
    if (!isUntouched && !isSameVersion(split.stamp, file)) throw new Error(`${file.name} changed while the job ran.`);
    const end = isUntouched ? file.size : split.end;
    const stamp = await takeStamp(file);
    this.#blocks = format.read(file, { offset: split.offset, end, state: split.state })[Symbol.asyncIterator]();
    return { stamp, end };
  }
}

import type { SplitEnumerator, SplitEnumeratorContext } from "penstock";
import { dealInTurn, dealSideBySide, type Dealer } from "./dealers.js";
import type { FileSplit } from "./file-split.js";
import { describeFiles, nothingFound } from "./find-files.js";
import { planRanges, wholeFile } from "./plan-splits.js";
import { restoreLedger } from "./restore-ledger.js";
import { readsSideBySide, type SourceSettings } from "./source-settings.js";
import { SplitLedger, type LedgerState } from "./split-ledger.js";
import { Watcher } from "./watcher.js";

/** Finds the files, checks them against a restored checkpoint, and deals them to the readers. */
export class FileEnumerator implements SplitEnumerator<FileSplit, LedgerState> {
  readonly #ledger: SplitLedger;
  readonly #isRestored: boolean;
  /** The ids of the splits that readers had at the restored checkpoint. */
  readonly #returned: string[] = [];
  /** Undefined until the restored splits are all back and checked. */
  #dealer: Dealer | undefined;
  #watcher: Watcher | undefined;
  #isHolding = false;
  #isExhausted = false;
  #totalBytes = 0;
  #restoredBytes = 0;

  constructor(
    private readonly settings: SourceSettings<unknown>,
    private readonly context: SplitEnumeratorContext<FileSplit>,
    restored: LedgerState | undefined,
  ) {
    this.#ledger = new SplitLedger(restored);
    this.#isRestored = restored !== undefined;
    context.metrics.gauge("work_total", () => this.#totalBytes);
    context.metrics.gauge("work_done", () => this.#restoredBytes);
  }

  addSplitsBack(splits: FileSplit[]): void {
    for (const split of splits) {
      this.#ledger.add(split);
      this.#returned.push(split.id);
    }
  }

  /** The first call is the earliest moment at which a restore has delivered everything. */
  async addReader(): Promise<void> {
    if (this.#dealer) return;
    const { settings, context } = this;
    const files = await restoreLedger(settings, this.#ledger);
    for (const { start, offset, end } of [...files.values()].flat()) {
      this.#totalBytes += end - start;
      this.#restoredBytes += offset - start;
    }
    if (settings.watch !== undefined) await this.#watch(settings.watch, files.keys());
    else if (!this.#isRestored) await this.#listOnce();

    this.#dealer = readsSideBySide(settings, context)
      ? dealSideBySide(context, this.#ledger, settings.maxOpenFiles)
      : dealInTurn(context, this.#ledger, this.#returned);
    this.#deal();
  }

  handleSplitRequest(subtask: number): void {
    this.#dealer?.request?.(subtask);
    this.#deal();
  }

  handleSplitFinished(split: FileSplit): void {
    this.#ledger.finish(split);
    this.#watcher?.finished(split);
    this.#dealer?.finished?.(split);
    this.#deal();
  }

  snapshotState(): LedgerState {
    return this.#ledger.snapshot();
  }

  async #listOnce(): Promise<void> {
    const { settings, context } = this;
    const listing = await settings.storage.find(settings.path);
    const files = await describeFiles(listing, listing.paths);
    if (files.length === 0) throw nothingFound(settings.storage.display(settings.path));
    const keepsOrder = context.hasWatermarks || settings.inTimeOrder;
    for (const split of keepsOrder ? files.map(wholeFile) : await planRanges(settings, files, context.parallelism)) {
      this.#ledger.add(split);
      this.#totalBytes += split.end - split.start;
    }
  }

  async #watch(every: number, known: Iterable<string>): Promise<void> {
    const watcher = (this.#watcher = new Watcher(this.settings, this.#ledger, known));
    // The first look is awaited, so that the files already there are dealt before any watermark moves.
    this.#totalBytes += watcher.apply(await watcher.scan(this.context.signal));
    this.context.callAsync(
      (signal) => watcher.scan(signal),
      (scan) => {
        this.#totalBytes += watcher.apply(scan);
        this.#deal();
      },
      { every },
    );
  }

  #deal(): void {
    if (!this.#dealer || this.#isExhausted) return;
    const mustHold = this.#dealer.deal() && this.context.hasWatermarks;
    if (mustHold !== this.#isHolding) this.context.holdWatermark(mustHold ? -Infinity : Infinity);
    this.#isHolding = mustHold;
    this.#isExhausted = !this.#watcher && this.#ledger.waiting.size === 0;
    if (this.#isExhausted) this.context.signalNoMoreSplits();
  }
}

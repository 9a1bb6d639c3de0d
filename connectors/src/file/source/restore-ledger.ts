import type { FileSplit } from "./file-split.js";
import { mapInBatches } from "./find-files.js";
import { reconcile } from "./reconcile.js";
import type { SourceSettings } from "./source-settings.js";
import type { SplitLedger } from "./split-ledger.js";

/**
 * Checks every file of a restored ledger, which by now holds the readers' splits too, against what is stored today.
 * Returns each file's splits, finished or not.
 */
export async function restoreLedger(
  settings: SourceSettings<unknown>,
  ledger: SplitLedger,
): Promise<Map<string, FileSplit[]>> {
  const files = new Map<string, FileSplit[]>();
  for (const file of ledger.finishedFiles()) files.set(file, ledger.finishedSplits(file));
  /** An edit can open a finished range again, and a reader may then repeat its old report of the finish. */
  const reopened = new Set<string>();
  for (const split of ledger.waiting.values()) {
    const others = files.get(split.file) ?? [];
    if (others.some(({ id }) => id === split.id)) reopened.add(split.file);
    files.set(split.file, [...others.filter(({ id }) => id !== split.id), split]);
  }
  await mapInBatches([...files], async ([file, before]) => {
    const after = (await reconcile(settings, before)) ?? (reopened.has(file) ? before : undefined);
    if (!after) return;
    ledger.replace(file, before, after);
    files.set(file, after);
  });
  return files;
}

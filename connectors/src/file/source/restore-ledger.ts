import { mapInBatches } from "../in-batches.js";
import type { FileSplit } from "./file-split.js";
import { reconcile } from "./reconcile.js";
import type { SourceSettings } from "./source-settings.js";
import type { SplitLedger } from "./split-ledger.js";

const FEW_FILES = 64;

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
  const { storage, path } = settings;
  // If the path is gone, each file says for itself what that means.
  const listing = files.size > FEW_FILES ? await storage.find(path).catch(() => storage) : storage;
  await mapInBatches([...files], async ([file, before]) => {
    const after = (await reconcile(settings, before, listing)) ?? (reopened.has(file) ? before : undefined);
    if (!after) return;
    ledger.replace(file, before, after);
    files.set(file, after);
  });
  return files;
}

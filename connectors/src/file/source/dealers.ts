import type { SplitEnumeratorContext } from "penstock";
import type { FileSplit } from "./file-split.js";
import type { SplitLedger } from "./split-ledger.js";

/** Decides which reader gets which waiting split, and when. */
export interface Dealer {
  request?(subtask: number): void;
  finished?(split: FileSplit): void;
  /** Assigns what it can. Returns whether the watermark has to wait for splits that are left. */
  deal(): boolean;
}

/** Gives each reader that asks the next split in reading order. */
export function dealInTurn(
  context: SplitEnumeratorContext<FileSplit>,
  ledger: SplitLedger,
  restored: readonly string[],
): Dealer {
  const asking: number[] = [];
  let returned = restored;
  return {
    request: (subtask) => void asking.push(subtask),
    deal() {
      while (asking.length > 0) {
        const split = ledger.take();
        if (!split) break;
        context.assignSplits(asking.shift() as number, [split]);
      }
      // Files that were open together may overlap in time, so none of them may wait while the watermark moves.
      returned = returned.filter((id) => ledger.waiting.has(id));
      return returned.length > 0;
    },
  };
}

/** Opens up to `limit` splits at once, each on the reader that has the fewest bytes. */
export function dealSideBySide(context: SplitEnumeratorContext<FileSplit>, ledger: SplitLedger, limit: number): Dealer {
  const loads = Array.from({ length: context.parallelism }, (_, subtask) => ({ subtask, bytes: 0 }));
  const open = new Map<string, { load: { bytes: number }; bytes: number }>();
  let warned = false;
  return {
    finished({ id }) {
      const share = open.get(id);
      if (share) share.load.bytes -= share.bytes;
      open.delete(id);
    },
    deal() {
      const splits: FileSplit[] = [];
      while (open.size + splits.length < limit && ledger.waiting.size > 0) splits.push(ledger.take() as FileSplit);

      const hands = new Map<number, FileSplit[]>();
      for (const split of splits.sort((a, b) => bytesLeft(b) - bytesLeft(a))) {
        const load = loads.reduce((least, each) => (each.bytes < least.bytes ? each : least));
        load.bytes += bytesLeft(split);
        open.set(split.id, { load, bytes: bytesLeft(split) });
        hands.set(load.subtask, [...(hands.get(load.subtask) ?? []), split]);
      }
      for (const [subtask, hand] of hands) context.assignSplits(subtask, hand);

      if (ledger.waiting.size > 0 && !warned) {
        warned = true;
        context.log.warn(
          `There are ${open.size + ledger.waiting.size} files to read, and only ${limit} are opened side by side. ` +
            "The watermark waits until the last one is open, so windows pile up in memory. " +
            'If the names sort by time, set the option "inTimeOrder"; otherwise raise "maxOpenFiles".',
        );
      }
      return ledger.waiting.size > 0;
    },
  };
}

function bytesLeft({ offset, end }: FileSplit): number {
  return end - offset;
}

import type { SourceSplit, SplitEnumerator, SplitEnumeratorContext } from "penstock";

/** Gives a reader one split each time it asks. Its state is the splits that no reader has yet. */
export function onRequestEnumerator<Split extends SourceSplit>(
  context: SplitEnumeratorContext<Split>,
  unassigned: readonly Split[],
): SplitEnumerator<Split, Split[]> {
  let waiting = [...unassigned];
  // A waiting split may hold the earliest record, so event time stands still until the last one is assigned.
  const hold = (): void => context.holdWatermark(waiting.length > 0 ? -Infinity : Infinity);
  return {
    addSplitsBack(splits) {
      waiting = [...splits, ...waiting];
    },
    addReader: hold,
    handleSplitRequest(subtask) {
      const split = waiting.shift();
      if (split) context.assignSplits(subtask, [split]);
      else context.signalNoMoreSplits(subtask);
      hold();
    },
    snapshotState: () => [...waiting],
  };
}

import type { SourceSplit, SplitEnumerator, SplitEnumeratorContext } from "penstock";

/** Deals all splits out at each start, unasked. A restore brings them back first, so any parallelism will do. */
export function upFrontEnumerator<Split extends SourceSplit>(
  context: SplitEnumeratorContext<Split>,
  unassigned: readonly Split[],
): SplitEnumerator<Split, Split[]> {
  let waiting = [...unassigned];
  return {
    addSplitsBack(splits) {
      waiting = [...splits, ...waiting];
    },
    addReader(subtask) {
      const share = Math.ceil(waiting.length / (context.parallelism - subtask));
      context.assignSplits(subtask, waiting.splice(0, share));
      context.signalNoMoreSplits(subtask);
    },
    snapshotState: () => [...waiting],
  };
}

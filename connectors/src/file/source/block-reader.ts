import {
  createSourceReader,
  type SourceReader,
  type SourceReaderContext,
  type SourceSplit,
  type SplitFetcherManager,
} from "penstock";
import type { RecordBlock } from "../../formats/index.js";

/** A block, and how far it is decoded. */
export interface BlockElement<T> {
  readonly block: RecordBlock<T>;
  consumed: number;
  state?: unknown;
}

interface BlockReaderOptions<T, Element, Split extends SourceSplit> {
  readonly fetchers: SplitFetcherManager<Element, Split>;
  /** `decode` emits as many records as the job has room for, and returns the bytes that they came from. */
  emit(element: Element, split: Split, decode: (element: BlockElement<T>) => Uint8Array): void;
  readonly alignsSplits?: boolean;
}

/** A reader of a format's blocks, which stands still while the format looks something up. */
export function createBlockReader<T, Element extends object, Split extends SourceSplit>(
  context: SourceReaderContext<Split>,
  { fetchers, emit, alignsSplits }: BlockReaderOptions<T, Element, Split>,
): SourceReader<T, Split> {
  let lookUp: Promise<void> | undefined;
  let failure: { error: unknown } | undefined;
  const reader = createSourceReader<Element, T, Split>(context, {
    fetchers,
    emit: (element, output, split) =>
      emit(element, split, (each) => {
        const { consumed, state, waitFor } = each.block.decode(output, output.demand);
        const bytes = each.block.bytes.subarray(each.consumed, consumed);
        [each.consumed, each.state] = [consumed, state];
        lookUp = waitFor?.catch((error: unknown) => void (failure = { error })).then(() => (lookUp = undefined));
        return bytes;
      }),
    hasMore: (element: Element | BlockElement<T>) =>
      "block" in element && element.consumed < element.block.bytes.length,
    alignsSplits,
  });
  return {
    ...reader,
    pollNext(output) {
      if (failure) throw failure.error;
      return lookUp ? "nothing-available" : reader.pollNext(output);
    },
    isAvailable: () => lookUp ?? reader.isAvailable(),
  };
}

import { crc32 } from "node:zlib";
import {
  createSourceReader,
  PerSplitFetcherManager,
  SequentialFetcherManager,
  type SourceOutput,
  type SourceReader,
  type SourceReaderContext,
} from "penstock";
import { FileSplitReader, type FileElement } from "./file-split-reader.js";
import type { FileSplit } from "./file-split.js";
import { readsSideBySide, type SourceSettings } from "./source-settings.js";
import type { OpenFile } from "./source-storage.js";

/** Decodes blocks as the job has room for them, and keeps each split's position just past what it emitted. */
export function createFileReader<T>(
  settings: SourceSettings<T>,
  context: SourceReaderContext<FileSplit>,
): SourceReader<T, FileSplit> {
  let bytesDone = 0;
  context.metrics.gauge("work_done", () => bytesDone);
  /** A format's look-up that decoding waits for, and its failure. */
  let lookUp: Promise<void> | undefined;
  let failure: { error: unknown } | undefined;

  function emit(element: FileElement<T>, output: SourceOutput<T>, split: FileSplit): void {
    if ("stamp" in element) {
      split.stamp = element.stamp;
      split.end = element.end;
      return;
    }
    const { consumed, state, waitFor } = element.block.decode(output, output.demand);
    const bytes = element.block.bytes.subarray(element.consumed, consumed);
    element.consumed = consumed;
    split.offset += bytes.length;
    if (bytes.length > 0) split.checksum = crc32(bytes, split.checksum);
    split.state = state;
    bytesDone += bytes.length;
    lookUp = waitFor?.catch((error: unknown) => void (failure = { error })).then(() => (lookUp = undefined));
  }

  const openFiles = new Set<OpenFile>();
  const Fetchers = readsSideBySide(settings, context) ? PerSplitFetcherManager : SequentialFetcherManager;
  const reader = createSourceReader<FileElement<T>, T, FileSplit>(context, {
    fetchers: new Fetchers(() => new FileSplitReader(settings, openFiles)),
    emit,
    hasMore: (element) => "block" in element && element.consumed < element.block.bytes.length,
    alignsSplits: context.hasWatermarks,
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

import {
  PerSplitFetcherManager,
  SequentialFetcherManager,
  type SourceReader,
  type SourceReaderContext,
} from "penstock";
import { createBlockReader } from "./block-reader.js";
import { FileSplitReader, type FileElement } from "./file-split-reader.js";
import type { FileSplit } from "./file-split.js";
import { extendChecksum } from "./running-checksum.js";
import { readsSideBySide, type SourceSettings } from "./source-settings.js";
import type { OpenFile } from "./source-storage.js";

/** Keeps each split's position just past what was emitted. */
export function createFileReader<T>(
  settings: SourceSettings<T>,
  context: SourceReaderContext<FileSplit>,
): SourceReader<T, FileSplit> {
  let [bytesDone, bytesGained] = [0, 0];
  context.metrics.gauge("work_done", () => bytesDone);
  // The enumerator counts a gzipped file as it is stored.
  context.metrics.gauge("work_total", () => bytesGained);
  const openFiles = new Set<OpenFile>();
  const Fetchers = readsSideBySide(settings, context) ? PerSplitFetcherManager : SequentialFetcherManager;
  return createBlockReader<T, FileElement<T>, FileSplit>(context, {
    fetchers: new Fetchers(() => new FileSplitReader(settings, openFiles)),
    emit(element, split, decode) {
      if ("stamp" in element) {
        bytesGained += element.end - split.end;
        [split.stamp, split.end] = [element.stamp, element.end];
        return;
      }
      const bytes = decode(element);
      split.offset += bytes.length;
      split.checksum = extendChecksum(split.checksum, bytes);
      split.state = element.state;
      bytesDone += bytes.length;
    },
    alignsSplits: context.hasWatermarks,
  });
}

import { resolve } from "node:path";
import { createSourceReader, SequentialFetcherManager, type Source } from "penstock";
import { emitLine, listSplits, type Line, type LineSplit } from "../line-split.js";
import { onRequestEnumerator } from "../on-request-enumerator.js";

/** The SplitReader runs in a thread of its own, where it may block or burn CPU while checkpoints go on. */
export function workerSource(folder: string): Source<string, LineSplit, LineSplit[]> {
  return {
    boundedness: "bounded",
    target: resolve(folder),
    createEnumerator: async (context, restored) => onRequestEnumerator(context, restored ?? (await listSplits(folder))),
    createReader: (context) =>
      createSourceReader(context, {
        fetchers: new SequentialFetcherManager<Line, LineSplit>({
          worker: new URL("./blocking-reader.js", import.meta.url),
        }),
        emit: emitLine,
      }),
  };
}

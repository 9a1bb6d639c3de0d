import { resolve } from "node:path";
import { createSourceReader, SequentialFetcherManager, type Source } from "penstock";
import { emitLine, listSplits, type Line, type LineSplit } from "../line-split.js";
import { onRequestEnumerator } from "../on-request-enumerator.js";
import { OneFileReader } from "../one-file-reader.js";

/** Each subtask reads one file to its end, then asks for the next. The model for files and table chunks. */
export function sequentialSource(folder: string): Source<string, LineSplit, LineSplit[]> {
  return {
    boundedness: "bounded",
    target: resolve(folder),
    createEnumerator: async (context, restored) => onRequestEnumerator(context, restored ?? (await listSplits(folder))),
    createReader: (context) =>
      createSourceReader(context, {
        fetchers: new SequentialFetcherManager<Line, LineSplit>(() => new OneFileReader()),
        emit: emitLine,
      }),
  };
}

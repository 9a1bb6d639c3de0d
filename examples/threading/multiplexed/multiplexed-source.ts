import { resolve } from "node:path";
import { createSourceReader, MultiplexedFetcherManager, type Source } from "penstock";
import { emitLine, listSplits, type Line, type LineSplit } from "../line-split.js";
import { upFrontEnumerator } from "../up-front-enumerator.js";
import { ManyFilesReader } from "./many-files-reader.js";

/** One fetcher reads all the files of a subtask. The model for a client that serves many partitions, as for Kafka. */
export function multiplexedSource(folder: string): Source<string, LineSplit, LineSplit[]> {
  return {
    boundedness: "bounded",
    target: resolve(folder),
    createEnumerator: async (context, restored) => upFrontEnumerator(context, restored ?? (await listSplits(folder))),
    createReader: (context) =>
      createSourceReader(context, {
        fetchers: new MultiplexedFetcherManager<Line, LineSplit>(() => new ManyFilesReader()),
        emit: emitLine,
      }),
  };
}

import { resolve } from "node:path";
import { createSourceReader, PerSplitFetcherManager, type Source } from "penstock";
import { emitLine, listSplits, type Line, type LineSplit } from "../line-split.js";
import { upFrontEnumerator } from "../up-front-enumerator.js";
import { OneFileReader } from "../one-file-reader.js";

/** Each file has a fetcher of its own, so a slow one delays no other. The model for sockets and shards. */
export function perSplitSource(folder: string): Source<string, LineSplit, LineSplit[]> {
  return {
    boundedness: "bounded",
    target: resolve(folder),
    createEnumerator: async (context, restored) => upFrontEnumerator(context, restored ?? (await listSplits(folder))),
    createReader: (context) =>
      createSourceReader(context, {
        fetchers: new PerSplitFetcherManager<Line, LineSplit>(() => new OneFileReader()),
        emit: emitLine,
      }),
  };
}

import { checkOptions } from "../base/options.js";
import { PerSplitFetcherManager } from "./fetcher-managers.js";
import { PartitionEnumerator, type PartitionState } from "./partition-enumerator.js";
import { emitPage, PartitionReader, type PartitionSplit } from "./partition-reader.js";
import { createSourceReader } from "./reader-base.js";
import type { Source, SourceSplit } from "./source.js";
import type { SourceDefinition } from "./source-definition.js";

/** The short way to a resumable, parallel source. */
export function defineSource<T, Partition extends SourceSplit, Position>(
  definition: SourceDefinition<T, Partition, Position>,
): Source<T> {
  checkOptions("defineSource", definition, {
    boundedness: ["bounded", "unbounded"],
    target: "string?",
    discover: "function",
    discoveryInterval: "positive duration?",
    read: "function",
    acknowledge: "function?",
  });
  type Split = PartitionSplit<T, Partition, Position>;
  const source: Source<T, Split, PartitionState<Split>> = {
    boundedness: definition.boundedness,
    target: definition.target,
    createEnumerator: (context, restored) => new PartitionEnumerator(definition, context, restored),
    createReader: (context) =>
      createSourceReader(context, {
        fetchers: new PerSplitFetcherManager(() => new PartitionReader(definition, context)),
        emit: emitPage<T, Partition, Position>,
        hasMore: (page) => page.next < page.records.length,
      }),
  };
  return source;
}

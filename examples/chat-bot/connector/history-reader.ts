import { DataLossError, type SplitReader } from "penstock";
import type { ChatClient, Page } from "./chat-client.js";
import type { HistorySplit, Message } from "./history-split.js";

/** Reads a page of each split in turn. Its splits are copies, whose positions are of what it has fetched. */
export function historyReader(client: ChatClient): SplitReader<Message, HistorySplit> {
  const splits: HistorySplit[] = [];
  return {
    addSplits: (added) => void splits.push(...added),
    async fetch(wakeUp) {
      const split = splits[0] as HistorySplit;
      const { id, channel, after, latest } = split;
      const page = await client.call<Page<Message>>("conversations.history", { channel, after, latest }, wakeUp);
      if (!page) return { batches: [] };
      split.after = page.items.at(-1)?.number ?? after;
      if (!page.hasMore && split.after < latest) {
        throw new DataLossError(`Channel "${channel}" no longer has messages ${split.after + 1} to ${latest}.`);
      }
      splits.shift();
      if (page.hasMore) splits.push(split);
      return { batches: [{ splitId: id, elements: page.items }], finishedSplits: page.hasMore ? [] : [id] };
    },
  };
}

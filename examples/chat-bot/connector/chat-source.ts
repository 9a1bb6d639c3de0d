import { createSourceReader, MultiplexedFetcherManager, type Duration, type Source } from "penstock";
import { ChatClient, type ChatOptions } from "./chat-client.js";
import { historyReader } from "./history-reader.js";
import type { HistorySplit, Message } from "./history-split.js";
import { notificationEnumerator, type Progress } from "./notification-enumerator.js";

/** Every message that people write, exactly once, and in order within each channel. */
export function chatSource(
  options: ChatOptions & { pollInterval?: Duration },
): Source<Message, HistorySplit, Progress> {
  return {
    boundedness: "unbounded",
    target: new URL(options.url).origin,
    createEnumerator: (context, restored) =>
      notificationEnumerator(context, new ChatClient(options, context), options.pollInterval ?? "1s", restored),
    createReader: (context) =>
      createSourceReader<Message, Message, HistorySplit>(context, {
        fetchers: new MultiplexedFetcherManager(() => historyReader(new ChatClient(options, context))),
        emit(message, output, split) {
          output.collect(message, message.time);
          split.after = message.number;
        },
      }),
  };
}

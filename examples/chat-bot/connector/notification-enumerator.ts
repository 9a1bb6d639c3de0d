import { createHash } from "node:crypto";
import type { Duration, SplitEnumerator, SplitEnumeratorContext } from "penstock";
import type { ChatClient, Page } from "./chat-client.js";
import type { HistorySplit } from "./history-split.js";

interface Notification {
  readonly number: number;
  readonly channel: string;
  /** The number of the channel's newest message. */
  readonly latest: number;
}

export interface Progress {
  /** The last notification that was taken into `channels`. */
  cursor: number;
  /** For each channel, the last message that is in some split, and the last that is known of. */
  readonly channels: Map<string, { assigned: number; latest: number }>;
}

/**
 * Polls notifications, and makes a split of each channel's new messages. A channel has one split at a time, always in one
 * subtask, so its messages keep their order, and a slow reader gets longer splits and not more of them.
 */
export function notificationEnumerator(
  context: SplitEnumeratorContext<HistorySplit>,
  client: ChatClient,
  pollInterval: Duration,
  progress: Progress = { cursor: 0, channels: new Map() },
): SplitEnumerator<HistorySplit, Progress> {
  const busy = new Set<string>();
  let hasPolled = false;

  function assign(split: HistorySplit): void {
    busy.add(split.channel);
    const hash = createHash("sha256").update(split.channel).digest().readUInt32BE();
    context.assignSplits(hash % context.parallelism, [split]);
  }

  function assignNews(): void {
    let isBehind = !hasPolled;
    for (const [channel, known] of hasPolled ? progress.channels : []) {
      if (known.assigned === known.latest) continue;
      if (busy.has(channel)) {
        isBehind = true;
        continue;
      }
      assign({ id: `${channel}@${known.assigned}`, channel, after: known.assigned, latest: known.latest });
      known.assigned = known.latest;
    }
    // Messages that are in no split yet must not be late when they come.
    context.holdWatermark(isBehind ? -Infinity : Infinity);
  }

  /** It runs beside checkpoints, so it leaves the cursor alone: that moves in `take`, together with the channels. */
  async function poll(): Promise<Notification[]> {
    const found: Notification[] = [];
    for (let hasMore = true; hasMore;) {
      const after = found.at(-1)?.number ?? progress.cursor;
      const page = await client.call<Page<Notification>>("notifications.list", { after });
      found.push(...(page?.items ?? []));
      hasMore = page?.hasMore ?? false;
    }
    return found;
  }

  function take(notifications: Notification[]): void {
    for (const { number, channel, latest } of notifications) {
      progress.channels.set(channel, { assigned: progress.channels.get(channel)?.assigned ?? 0, latest });
      progress.cursor = number;
    }
    hasPolled = true;
    assignNews();
  }

  return {
    start: assignNews,
    addSplitsBack: (splits) => splits.forEach(assign),
    addReader(subtask) {
      // Only now is it known which channels have a split from before the restore.
      if (subtask === 0) context.callAsync(poll, take, { every: pollInterval });
    },
    handleSplitFinished({ channel }) {
      busy.delete(channel);
      assignNews();
    },
    snapshotState: () => structuredClone(progress),
  };
}

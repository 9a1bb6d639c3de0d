// A bounded `Source` on `createSourceReader`, whose enumerator hands out one split at each request.
import fs from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { createSourceReader, SequentialFetcherManager } from "penstock";
import type { SplitEnumerator, SplitEnumeratorContext, SplitReader } from "penstock";
import { sourceSuite, type TestRecord } from "penstock/testing";
import { species } from "./species.js";
import { Topic, topicFixture } from "./topic.js";

interface Split {
  id: string;
  offset: number;
  owner?: number;
}

const BUGS = [
  ...["drops-returned-splits", "rewinds-returned-splits", "returned-splits-not-stored", "stores-assigned-splits"],
  ...["ignores-restored-state", "empty-state-taken-for-none", "no-more-splits-said-once", "idle-reader-not-told"],
  ...["no-watermark-hold", "hold-forgotten-at-restore", "deletes-finished-input", "splits-tied-to-subtasks"],
  ...["serializer-drops-offset", "position-not-advanced", "last-page-dropped", "file-left-open", "reuses-the-record"],
  ...["counts-finishes-in-memory", "takes-first-returned-split", "assigns-after-the-hook", "wake-up-drops-the-page"],
] as const;
type Has = (...bugs: (typeof BUGS)[number][]) => boolean;

function enumerator(
  topic: Topic,
  context: SplitEnumeratorContext<Split>,
  restored: Split[] | undefined,
  has: Has,
): SplitEnumerator<Split, Split[]> {
  const isFresh =
    !restored || has("ignores-restored-state") || (has("empty-state-taken-for-none") && restored.length === 0);
  const waiting = isFresh ? topic.partitions().map((id): Split => ({ id, offset: 0 })) : restored;
  const [atStart, returned, served] = [[...waiting], [] as Split[], new Set<number>()];
  let finishes = 0;
  const hold = () => {
    if (has("no-watermark-hold") || (has("hold-forgotten-at-restore") && restored)) return;
    context.holdWatermark(waiting.length + returned.length > 0 ? -Infinity : Infinity);
  };
  return {
    addSplitsBack(splits) {
      if (has("drops-returned-splits")) return;
      const kept = splits.slice(0, has("takes-first-returned-split") ? context.parallelism : undefined);
      returned.push(...kept.map((split) => (has("rewinds-returned-splits") ? { ...split, offset: 0 } : split)));
    },
    addReader: hold,
    handleSplitRequest(subtask) {
      const index = returned.findIndex(({ owner }) => !has("splits-tied-to-subtasks") || owner === subtask);
      const split = index >= 0 ? returned.splice(index, 1)[0] : waiting.shift();
      if (split) {
        const assign = () => context.assignSplits(subtask, [{ ...split, owner: subtask }]);
        if (has("assigns-after-the-hook")) return void fs.promises.readdir(topic.root).then(assign).then(hold);
        assign();
        served.add(subtask);
      } else if (
        has("no-more-splits-said-once")
          ? atStart.length > 0
          : has("idle-reader-not-told")
            ? served.has(subtask)
            : !has("counts-finishes-in-memory")
      )
        context.signalNoMoreSplits(subtask);
      hold();
    },
    handleSplitFinished({ id }) {
      if (has("deletes-finished-input")) topic.forget(id, Infinity);
      if (has("counts-finishes-in-memory") && ++finishes === topic.partitions().length) context.signalNoMoreSplits();
    },
    snapshotState: () =>
      has("stores-assigned-splits") ? atStart : [...(has("returned-splits-not-stored") ? [] : returned), ...waiting],
  };
}

function splitReader(topic: Topic, has: Has): SplitReader<TestRecord, Split> {
  let split: Split;
  return {
    addSplits([added]) {
      split = added;
      if (has("file-left-open")) fs.openSync(topic.path(split.id), "r");
    },
    ...(has("wake-up-drops-the-page") && { notifyCheckpointComplete() {} }),
    async fetch(wakeUp) {
      const size = split.offset > 50 ? 200 : 8;
      const elements = topic.read(split.id, split.offset, size);
      split.offset += elements.length;
      if (has("wake-up-drops-the-page")) {
        await sleep(15);
        if (wakeUp.aborted) return { batches: [] };
      }
      const isLast = elements.length < size;
      const batches = isLast && has("last-page-dropped") ? [] : [{ splitId: split.id, elements }];
      return { batches, finishedSplits: isLast ? [split.id] : [] };
    },
  };
}

export default species("split-source", BUGS, (name, has) =>
  sourceSuite({
    ...topicFixture,
    name,
    createSource(root) {
      const [topic, reused] = [new Topic(root), {} as TestRecord];
      return {
        boundedness: "bounded",
        createEnumerator: (context, restored) => enumerator(topic, context, restored, has),
        createReader: (context) =>
          createSourceReader<TestRecord, TestRecord, Split>(context, {
            fetchers: new SequentialFetcherManager(() => splitReader(topic, has)),
            emit(record, output, split) {
              output.collect(has("reuses-the-record") ? Object.assign(reused, record) : record, record.timestamp);
              if (!has("position-not-advanced")) split.offset++;
            },
          }),
        splitSerializer: {
          version: 1,
          serialize: (split: Split) =>
            Buffer.from(JSON.stringify(has("serializer-drops-offset") ? { id: split.id } : split)),
          deserialize: (bytes) => ({ offset: 0, ...JSON.parse(Buffer.from(bytes).toString()) }),
        },
      };
    },
  }),
);

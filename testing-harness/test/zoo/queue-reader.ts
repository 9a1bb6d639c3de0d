import type { ReaderOutput, SourceReader } from "penstock";
import type { TestRecord } from "penstock/testing";
import type { Topic } from "./topic.js";

export interface Split {
  id: string;
  offset: number;
}

export const READER_BUGS = [
  ...["stores-fetched-position", "omits-unread-splits", "omits-paused-splits", "never-resumes", "pause-drops-buffer"],
  ...["wake-up-lost", "watermark-of-fetched", "idle-while-buffered", "one-output-for-all", "acknowledges-at-snapshot"],
  ...[
    "acknowledges-current-position",
    "expects-every-notice",
    "poll-timer-leaks",
    "emits-from-a-timer",
    "ends-without-splits",
  ],
  ...["add-splits-replaces", "poll-spins"],
] as const;
type Has = (...bugs: (typeof READER_BUGS)[number][]) => boolean;

type Lane = Split & { fetched: number; buffer: TestRecord[]; isPaused?: boolean; hasEmitted?: boolean };

/** A `SourceReader` made by hand. A timer fills a buffer for each split, and checkpoints are acknowledged upstream. */
export function queueReader(topic: Topic, has: Has): SourceReader<TestRecord, Split> {
  const lanes = new Map<string, Lane>();
  const snapshots = new Map<number, Split[]>();
  let wake = () => {};
  let kept: ReaderOutput<TestRecord, Split> | undefined;
  let turn = 0;
  const ready = () => [...lanes.values()].filter(({ buffer, isPaused }) => buffer.length > 0 && !isPaused);
  const acknowledge = (splits: Iterable<Split> = []) =>
    [...splits].forEach(({ id, offset }) => topic.forget(id, offset));
  let failure: unknown;

  const emit = (output: ReaderOutput<TestRecord, Split>, lane: Lane) => {
    const [record, own] = [
      lane.buffer.shift(),
      output.forSplit(has("one-output-for-all") ? [...lanes.keys()][0] : lane.id),
    ];
    own.collect(record, record.timestamp);
    Object.assign(lane, { offset: lane.offset + 1, hasEmitted: true });
    own.emitWatermark((has("watermark-of-fetched") ? (lane.buffer.at(-1) ?? record) : record).timestamp - 1);
    for (const other of has("idle-while-buffered") ? lanes.values() : [])
      if (other !== lane) output.forSplit(other.id).markIdle();
  };
  const timer = setInterval(() => {
    try {
      for (const lane of lanes.values()) {
        const records = lane.buffer.length < 4 ? topic.read(lane.id, lane.fetched, lane.fetched > 100 ? 200 : 12) : [];
        lane.fetched += records.length;
        lane.buffer.push(...records);
      }
    } catch (error) {
      failure = error;
    }
    if (has("emits-from-a-timer") && kept) for (const lane of ready()) emit(kept, lane);
    if (!has("wake-up-lost") && (ready().length > 0 || failure)) wake();
  }, 8);

  return {
    addSplits(splits) {
      if (has("add-splits-replaces")) lanes.clear();
      for (const split of splits) lanes.set(split.id, { ...split, fetched: split.offset, buffer: [] });
    },
    notifyNoMoreSplits() {},
    pollNext(output) {
      if (failure) throw failure;
      while (has("poll-spins") && lanes.size > 0 && ready().length === 0);
      kept = output;
      const candidates = ready();
      // A few records from one split, and then from the next.
      if (candidates.length > 0) emit(output, candidates[(turn++ >> 2) % candidates.length]);
      if (has("ends-without-splits") && lanes.size === 0 && ++turn > 2) return "end-of-input";
      return ready().length > 0 ? "more-available" : "nothing-available";
    },
    isAvailable: () => new Promise((resolve) => (wake = resolve)),
    pauseOrResumeSplits(pause, resume) {
      for (const id of pause)
        Object.assign(lanes.get(id), { isPaused: true }, has("pause-drops-buffer") && { buffer: [] });
      for (const id of resume) lanes.get(id).isPaused = has("never-resumes");
    },
    snapshotState({ checkpointId }) {
      const splits = [...lanes.values()]
        .filter(
          (lane) => !(has("omits-unread-splits") && !lane.hasEmitted) && !(has("omits-paused-splits") && lane.isPaused),
        )
        .map(({ id, offset, fetched }) => ({ id, offset: has("stores-fetched-position") ? fetched : offset }));
      snapshots.set(checkpointId, splits);
      if (has("acknowledges-at-snapshot")) acknowledge(splits);
      return splits;
    },
    notifyCheckpointComplete({ checkpointId }) {
      if (has("expects-every-notice") && [...snapshots.keys()][0] !== checkpointId) return acknowledge(lanes.values());
      acknowledge(has("acknowledges-current-position") ? lanes.values() : snapshots.get(checkpointId));
      for (const id of snapshots.keys()) if (id <= checkpointId) snapshots.delete(id);
    },
    close: () => (has("poll-timer-leaks") ? undefined : clearInterval(timer)),
  };
}

// An unbounded `Source` with a reader made by hand, and an enumerator that discovers partitions in `callAsync`.
import type { SplitEnumerator, SplitEnumeratorContext } from "penstock";
import { sourceSuite } from "penstock/testing";
import { queueReader, READER_BUGS, type Split } from "./queue-reader.js";
import { species } from "./species.js";
import { Topic, topicFixture } from "./topic.js";

const BUGS = [
  ...READER_BUGS,
  ...([
    "discovery-marks-as-seen",
    "no-discovery-after-restore",
    "seen-not-stored",
    "restored-seen-not-kept",
    "hold-never-released",
  ] as const),
];
type Has = (...bugs: (typeof BUGS)[number][]) => boolean;

function enumerator(
  topic: Topic,
  context: SplitEnumeratorContext<Split>,
  restored: string[] | undefined,
  has: Has,
): SplitEnumerator<Split, string[]> {
  const [seen, seenHere] = [new Set(restored), new Set<string>()];
  const assign = (split: Split) => context.assignSplits(Number(split.id) % context.parallelism, [split]);
  const take = (ids: string[]) => ids.filter((id) => seen.size < seen.add(id).size && seenHere.add(id));
  return {
    start() {
      if (restored && has("no-discovery-after-restore")) return;
      context.holdWatermark(-Infinity);
      context.callAsync(
        async () => (has("discovery-marks-as-seen") ? take(topic.partitions()) : topic.partitions()),
        (ids) => {
          for (const id of has("discovery-marks-as-seen") ? ids : take(ids)) assign({ id, offset: 0 });
          if (!has("hold-never-released")) context.holdWatermark(Infinity);
        },
        { every: "5s" },
      );
    },
    addSplitsBack: (splits) => splits.forEach(assign),
    snapshotState: () => (has("seen-not-stored") ? [] : [...(has("restored-seen-not-kept") ? seenHere : seen)]),
  };
}

export default species("queue-source", BUGS, (name, has) =>
  sourceSuite({
    ...topicFixture,
    name,
    createSource: (root) => ({
      boundedness: "unbounded",
      createEnumerator: (context, restored) => enumerator(new Topic(root), context, restored, has),
      createReader: () => queueReader(new Topic(root), has),
    }),
  }),
);

// A bounded `defineSource` that reads pages, from an upstream that forgets what is acknowledged.
import fs from "node:fs";
import { defineSource } from "penstock";
import { sourceSuite, type TestRecord } from "penstock/testing";
import { fromLines } from "./shelf.js";
import { species } from "./species.js";
import { Topic, topicFixture } from "./topic.js";

const BUGS = [
  ...["ignores-position", "position-one-short", "position-one-ahead", "position-from-resume", "zero-taken-for-none"],
  ...[
    "timestamp-as-cursor",
    "offset-in-characters",
    "decodes-each-chunk",
    "acknowledges-on-read",
    "acknowledges-one-ahead",
  ],
  ...[
    "position-in-memory",
    "stops-at-page-limit",
    "skips-empty-payload",
    "id-differs-each-start",
    "swallows-read-error",
  ],
  ...["lists-ten-partitions", "page-reversed"],
] as const;
type Has = (...bugs: (typeof BUGS)[number][]) => boolean;

const cursors = new Map<string, number>();

function* byOffset(topic: Topic, partition: string, stored: number | undefined, has: Has) {
  let start = has("ignores-position") ? 0 : (stored ?? 0);
  if (has("zero-taken-for-none") && stored) start++;
  if (has("position-in-memory")) start = stored === undefined ? 0 : (cursors.get(`${partition}@${stored}`) ?? 0);
  const all = topic.read(partition, start, has("stops-at-page-limit") ? 1000 : Infinity);
  const size = has("zero-taken-for-none") ? 1 : all.length > 100 ? 50 : 3;
  for (let done = 0; done < all.length;) {
    const records = all.slice(done, (done = Math.min(done + size, all.length)));
    let position = has("position-from-resume") ? done : start + done;
    if (has("position-one-short", "zero-taken-for-none")) position--;
    if (has("position-one-ahead")) position++;
    if (has("acknowledges-on-read")) topic.forget(partition, position);
    if (has("page-reversed")) records.reverse();
    cursors.set(`${partition}@${position}`, position);
    yield { records: records.filter(({ payload }) => payload || !has("skips-empty-payload")), position };
  }
}

function* byTimestamp(topic: Topic, partition: string, after = 0) {
  const all = topic.read(partition, 0).filter(({ timestamp }) => timestamp > after);
  for (const record of all) yield { records: [record], position: record.timestamp };
}

async function* byBytes(path: string, position = 0, has: Has) {
  let rest = "";
  const encoding = has("decodes-each-chunk") ? undefined : "utf8";
  for await (const chunk of fs.createReadStream(path, { start: position, encoding })) {
    const lines = (rest + chunk).split("\n");
    rest = lines.pop();
    for (const line of lines) {
      position += (has("offset-in-characters") ? line.length : Buffer.byteLength(line)) + 1;
      yield { records: fromLines(`${line}\n`), position };
    }
  }
}

export default species("defined-source", BUGS, (name, has) =>
  sourceSuite({
    ...topicFixture,
    name,
    diskErrors: has("swallows-read-error"),
    createSource(root) {
      const topic = new Topic(root);
      const acknowledges = name === "defined-source" || has("acknowledges-one-ahead");
      return defineSource<TestRecord, { id: string; partition: string }, number>({
        boundedness: "bounded",
        discover: ({ attempt }) =>
          topic
            .partitions()
            .slice(0, has("lists-ten-partitions") ? 10 : undefined)
            .map((partition) => ({
              id: has("id-differs-each-start") ? `${partition}@${attempt}` : partition,
              partition,
            })),
        async *read({ partition }, position) {
          try {
            if (has("timestamp-as-cursor")) yield* byTimestamp(topic, partition, position);
            else if (has("offset-in-characters", "decodes-each-chunk"))
              yield* byBytes(topic.path(partition), position, has);
            else yield* byOffset(topic, partition, position, has);
          } catch (error) {
            if (!has("swallows-read-error")) throw error;
          }
        },
        acknowledge({ partition }, position) {
          if (acknowledges) topic.forget(partition, has("acknowledges-one-ahead") ? position + 1 : position);
        },
      });
    },
  }),
);

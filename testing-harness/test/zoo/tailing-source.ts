// An unbounded `defineSource` that polls each partition, and looks for new ones.
import { setTimeout as sleep } from "node:timers/promises";
import { defineSource } from "penstock";
import { sourceSuite, type TestRecord } from "penstock/testing";
import { species } from "./species.js";
import { Topic, topicFixture } from "./topic.js";

const BUGS = [
  "returns-at-the-tail",
  "ignores-the-signal",
  "resumes-at-latest",
  "repeats-last-at-the-tail",
  "late-partition-from-latest",
  "discovers-each-once",
] as const;

export default species("tailing-source", BUGS, (name, has) =>
  sourceSuite({
    ...topicFixture,
    name,
    createSource(root) {
      const topic = new Topic(root);
      const announced = new Set<string>();
      let lastAttempt = 0;
      return defineSource<TestRecord, { id: string; start: number }, number>({
        boundedness: "unbounded",
        discoveryInterval: "1m",
        discover({ attempt }) {
          const isLater = lastAttempt === attempt;
          lastAttempt = attempt;
          const ids = topic
            .partitions()
            .filter((id) => !has("discovers-each-once") || announced.size < announced.add(id).size);
          return ids.map((id) => ({
            id,
            start: has("late-partition-from-latest") && isLater ? topic.read(id, 0).length : 0,
          }));
        },
        async *read({ id, start }, stored, { signal }) {
          let position = has("resumes-at-latest") && stored ? topic.read(id, 0).length : (stored ?? start);
          for (let hasWaited = false; ;) {
            const records = topic.read(id, position, 50);
            if (records.length > 0 && hasWaited && has("repeats-last-at-the-tail"))
              yield { records: topic.read(id, position - 1, 1), position };
            for (const record of records)
              yield { records: [record], position: ++position, timestamps: [record.timestamp] };
            hasWaited = records.length === 0;
            if (hasWaited && has("returns-at-the-tail")) return;
            if (hasWaited) await sleep(10, undefined, has("ignores-the-signal") ? {} : { signal });
          }
        },
      });
    },
  }),
);

// `defineBatchSink`, which is at-least-once, on a store that takes only so many records in one request.
import fs from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { defineBatchSink } from "penstock";
import { sinkSuite, type TestRecord } from "penstock/testing";
import { Shelf, shelfFixture, toLines } from "./shelf.js";
import { species } from "./species.js";

const MOST_IN_A_REQUEST = 100;

const BUGS = [
  "claims-exactly-once",
  "drops-the-refused",
  "send-not-awaited",
  "client-buffers",
  "client-flushes-at-close",
  "truncates-at-start",
  "client-flushes-on-a-timer",
] as const;

export default species("batch-sink", BUGS, (name, has) =>
  sinkSuite({
    ...shelfFixture,
    name,
    createSink(root) {
      const file = (subtask: number) => new Shelf(root).committed(`${subtask}`);
      const buffers = new Map<AbortSignal, TestRecord[]>();
      const flush = (signal: AbortSignal, subtask: number) =>
        fs.appendFileSync(file(subtask), toLines(buffers.get(signal)?.splice(0) ?? []));
      const sink = defineBatchSink<TestRecord>({
        maxWait: "5ms",
        send(records, { subtask, signal }) {
          buffers.set(signal, [...(buffers.get(signal) ?? []), ...records.slice(0, MOST_IN_A_REQUEST)]);
          if (has("send-not-awaited")) void sleep(1).then(() => flush(signal, subtask));
          else if (
            !has("client-buffers", "client-flushes-at-close", "client-flushes-on-a-timer") ||
            buffers.get(signal).length >= 25
          )
            flush(signal, subtask);
          return has("drops-the-refused") ? [] : records.slice(MOST_IN_A_REQUEST);
        },
      });
      return {
        guarantee: has("claims-exactly-once") ? "exactly-once" : "at-least-once",
        async createWriter(context, restored) {
          if (has("truncates-at-start")) fs.writeFileSync(file(context.subtask), "");
          const writer = await sink.createWriter(context, restored);
          if (has("client-flushes-on-a-timer")) {
            const timer = setInterval(() => flush(context.signal, context.subtask), 2);
            context.signal.addEventListener("abort", () => clearInterval(timer));
          }
          if (has("client-flushes-at-close", "client-flushes-on-a-timer"))
            context.signal.addEventListener("abort", () => flush(context.signal, context.subtask));
          return writer;
        },
      };
    },
  }),
);
